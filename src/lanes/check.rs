//! The caller's check of a word's data, shared by all clones of a decoder.

type Predicate<Symbol> = dyn Fn(&[Symbol]) -> bool + Send + Sync;

/// There is no `Arc` without atomics, and an `Rc` would keep a codec from being `Sync`.
#[derive(Clone)]
pub struct Check<Symbol: 'static = u8> {
    #[cfg(target_has_atomic = "ptr")]
    predicate: alloc::sync::Arc<Predicate<Symbol>>,
    #[cfg(not(target_has_atomic = "ptr"))]
    predicate: &'static Predicate<Symbol>,
}

impl<Symbol> Check<Symbol> {
    pub fn new(predicate: impl Fn(&[Symbol]) -> bool + Send + Sync + 'static) -> Self {
        Self {
            #[cfg(target_has_atomic = "ptr")]
            predicate: alloc::sync::Arc::new(predicate),
            #[cfg(not(target_has_atomic = "ptr"))]
            predicate: alloc::boxed::Box::leak(alloc::boxed::Box::new(predicate)),
        }
    }

    /// One that needs both.
    pub fn and(self, other: Option<Self>) -> Self {
        match other {
            Some(other) => Self::new(move |data| self.accepts(data) && other.accepts(data)),
            None => self,
        }
    }

    pub fn accepts(&self, data: &[Symbol]) -> bool {
        (self.predicate)(data)
    }
}
