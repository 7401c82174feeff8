//! What a record holds, as a mask, so that one test rules out a field that it cannot have.

/// A bit for each item of an edition, one that every record has, and above those the bits for Mode S registers.
#[derive(Clone, Copy, Default)]
pub struct Contents(u128);

impl Contents {
    /// No item has this index.
    pub const ANY_RECORD: Self = Self(1 << 63);
    pub const ANY_REGISTER: Self = Self(u128::MAX << 64);

    #[inline]
    pub fn items(mask: u64) -> Self {
        Self(mask.into())
    }

    /// Four neighbouring numbers share a bit.
    #[inline]
    pub fn register(number: u8) -> Self {
        Self(1 << (64 + number / 4))
    }

    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl FromIterator<Self> for Contents {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        Self(parts.into_iter().fold(0, |mask, part| mask | part.0))
    }
}
