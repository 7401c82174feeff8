//! KML files, which hold the flights of their records.

use std::io;

use super::{FileFormat, OutputFile};
use crate::analysis::flights::{Flights, RowFormat, Rows};
use crate::cli::destination::{Content, Destination};
use crate::cli::messages::Messages;
use crate::query::{Scope, Unique};

pub struct Kml<'a>(pub Scope<'a>);

impl<'a> FileFormat<'a> for Kml<'a> {
    fn content(&self) -> Content {
        Content::Text
    }

    fn open(
        &mut self,
        destination: Destination,
        _cat: Option<u8>,
    ) -> io::Result<Box<dyn OutputFile + 'a>> {
        let flights = Flights::new(self.0.clone(), Rows::new(RowFormat::Kml, destination));
        Ok(Box::new(Unique::new(flights)))
    }
}

impl OutputFile for Unique<Flights<'_, Rows<Destination>>> {
    fn is_document(&self) -> bool {
        true
    }

    fn flush(&mut self) -> io::Result<bool> {
        io::Write::flush(&mut self.sink.output.out).map(|()| false)
    }

    fn end(self: Box<Self>, messages: &Messages) -> io::Result<Destination> {
        let (rows, remarks) = self.sink.finish()?;
        remarks.iter().for_each(|remark| messages.say(remark));
        Ok(rows.out)
    }
}
