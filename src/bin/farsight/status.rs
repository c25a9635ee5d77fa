//! How a command ended, if no error ended it.

/// From the best to the worst.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Well,
    DamageRemains,
    /// One of several inputs had an error, which has been reported.
    Refused,
}

impl Status {
    pub fn well_if(all_is_well: bool) -> Self {
        if all_is_well { Self::Well } else { Self::DamageRemains }
    }
}
