//! Tables that are built when first used, since most callers use only a few of a codec's.

use alloc::borrow::Cow;
#[cfg(target_has_atomic = "ptr")]
use alloc::boxed::Box;

/// A value that is a function of its source, which must be the same in every call.
pub trait Build<Source> {
    fn build(source: &Source) -> Self;
}

/// Threads that race to be first each build the value, and one is kept. Without atomics no cell is
/// `Sync`, so there the value is built at once.
#[derive(Clone, Debug)]
pub struct Lazy<T>(
    #[cfg(target_has_atomic = "ptr")] once_cell::race::OnceBox<T>,
    #[cfg(not(target_has_atomic = "ptr"))] T,
);

impl<T> Lazy<T> {
    pub fn new<Source>(_source: &Source) -> Self
    where
        T: Build<Source>,
    {
        #[cfg(target_has_atomic = "ptr")]
        return Self(once_cell::race::OnceBox::new());
        #[cfg(not(target_has_atomic = "ptr"))]
        return Self(T::build(_source));
    }

    #[inline]
    pub fn get<Source>(&self, _source: &Source) -> &T
    where
        T: Build<Source>,
    {
        #[cfg(target_has_atomic = "ptr")]
        return self.0.get_or_init(|| Box::new(T::build(_source)));
        #[cfg(not(target_has_atomic = "ptr"))]
        return &self.0;
    }
}

/// Like [`Lazy`], for tables that most programs never use, or that only kernels with vectors need. Without atomics they are built for each use.
#[derive(Clone, Debug)]
pub struct OnDemand<T>(
    #[cfg(target_has_atomic = "ptr")] once_cell::race::OnceBox<T>,
    #[cfg(not(target_has_atomic = "ptr"))] core::marker::PhantomData<T>,
);

impl<T> Default for OnDemand<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T: Clone> OnDemand<T> {
    pub fn get<Source>(&self, source: &Source) -> Cow<'_, T>
    where
        T: Build<Source>,
    {
        #[cfg(target_has_atomic = "ptr")]
        return Cow::Borrowed(self.0.get_or_init(|| Box::new(T::build(source))));
        #[cfg(not(target_has_atomic = "ptr"))]
        return Cow::Owned(T::build(source));
    }
}
