//! Colour. It only underlines what the text already says.

use super::Buffer;

#[derive(Clone, Copy)]
pub enum Style {
    Heading,
    Quiet,
    Name,
    Caution,
    Alarm,
}

#[derive(Clone, Copy, Default)]
pub struct Palette {
    pub colour: bool,
}

impl Palette {
    /// Shows what `write` appends in a style.
    #[inline]
    pub(super) fn paint(self, out: &mut Buffer, style: Style, write: impl FnOnce(&mut Buffer)) {
        if !self.colour {
            return write(out);
        }
        let code = match style {
            Style::Heading => "\x1b[1m",
            Style::Quiet => "\x1b[2m",
            Style::Name => "\x1b[36m",
            Style::Caution => "\x1b[33m",
            Style::Alarm => "\x1b[1;31m",
        };
        out.put(code);
        write(out);
        out.put("\x1b[0m");
    }
}
