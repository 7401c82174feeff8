//! Data blocks: a category octet, a two-octet length that counts the header, then records.

pub const HEADER: usize = 3;
pub const MAX_LENGTH: usize = u16::MAX as usize;

/// The length that the block at the start of `data` claims, if its header is whole.
#[inline]
pub fn length(data: &[u8]) -> Option<usize> {
    data.first_chunk().map(|&[_, high, low]| usize::from(u16::from_be_bytes([high, low])))
}

/// The whole blocks at the start of a byte string. What does not chain stays in `rest`.
pub struct Chain<'a> {
    pub rest: &'a [u8],
}

pub fn chain(data: &[u8]) -> Chain<'_> {
    Chain { rest: data }
}

impl<'a> Iterator for Chain<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let length = length(self.rest).filter(|&length| length >= HEADER)?;
        let (block, rest) = self.rest.split_at_checked(length)?;
        self.rest = rest;
        Some(block)
    }
}
