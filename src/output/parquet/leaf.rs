//! One column of single values, which collects some rows and then hands them to its writer.

use bytes::Bytes;
use parquet::column::writer::{ColumnCloseResult, ColumnWriter};
use parquet::data_type::ByteArray;
use parquet::errors::Result;

use crate::asterix::{Element, Kind, Value, bits};
use crate::output::Buffer;

/// The rows that are collected before they are written.
pub const SLICE: usize = 2048;
static ZEROS: [i16; SLICE] = [0; SLICE];

/// Where a value stands: in which row of the slice, and after which repetition level.
#[derive(Clone, Copy)]
pub struct Position {
    pub row: usize,
    pub repetition: i16,
    /// A number that is new for each list entry and row, and grows.
    pub turn: u64,
}

pub enum Values {
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Double(Vec<f64>),
    /// All texts, and where each ends.
    Text(Buffer, Vec<usize>),
}

pub struct Leaf<'w> {
    pub values: Values,
    definitions: Vec<i16>,
    /// Only a leaf inside a list has these.
    repetitions: Option<Vec<i16>>,
    /// The definition level of a value that is there.
    present: i16,
    /// The rows that it has levels for. It is absent from the others, which costs nothing until it comes again.
    rows: usize,
    /// The turn of its last level.
    pub turn: u64,
    writer: Box<ColumnWriter<'w>>,
}

/// A whole number times its scale.
#[inline]
pub fn integer(value: &Value<'_>, element: &Element) -> i64 {
    let raw = match element.kind {
        Kind::Signed => bits::signed(value.raw(), value.node.bits),
        _ => value.raw() as i64,
    };
    (raw + element.bias).wrapping_mul(element.scale.num as i64)
}

impl<'w> Leaf<'w> {
    pub fn new(writer: ColumnWriter<'w>, present: i16, is_in_list: bool) -> Self {
        Self {
            values: match writer {
                ColumnWriter::Int32ColumnWriter(_) => Values::Int32(Vec::new()),
                ColumnWriter::Int64ColumnWriter(_) => Values::Int64(Vec::new()),
                ColumnWriter::DoubleColumnWriter(_) => Values::Double(Vec::new()),
                _ => Values::Text(Buffer::default(), Vec::new()),
            },
            definitions: Vec::new(),
            repetitions: is_in_list.then(Vec::new),
            present,
            rows: 0,
            turn: 0,
            writer: writer.into(),
        }
    }

    #[cold]
    fn skip_to(&mut self, row: usize) {
        let absent = &ZEROS[..row - self.rows];
        self.definitions.extend(absent);
        self.repetitions
            .iter_mut()
            .for_each(|levels| levels.extend(absent));
    }

    /// Notes that there is no value, since its parents are present only up to this definition level.
    #[inline(always)]
    pub fn mark(&mut self, at: Position, level: i16) {
        if self.rows < at.row {
            self.skip_to(at.row);
        }
        self.rows = at.row + 1;
        self.turn = at.turn;
        self.definitions.push(level);
        if let Some(levels) = &mut self.repetitions {
            levels.push(at.repetition);
        }
    }

    /// Notes that a value has been added to [`Self::values`].
    #[inline(always)]
    pub fn mark_present(&mut self, at: Position) {
        self.mark(at, self.present);
    }

    /// Writes a slice of so many rows.
    pub fn write(&mut self, rows: usize) -> Result<()> {
        let (definitions, repetitions) = if self.rows == 0 {
            (
                &ZEROS[..rows],
                self.repetitions.as_ref().map(|_| &ZEROS[..rows]),
            )
        } else {
            self.skip_to(rows);
            (&self.definitions[..], self.repetitions.as_deref())
        };
        let definitions = Some(definitions);
        match (&mut *self.writer, &mut self.values) {
            (ColumnWriter::Int32ColumnWriter(writer), Values::Int32(values)) => {
                writer.write_batch(values.drain(..).as_slice(), definitions, repetitions)?;
            }
            (ColumnWriter::Int64ColumnWriter(writer), Values::Int64(values)) => {
                writer.write_batch(values.drain(..).as_slice(), definitions, repetitions)?;
            }
            (ColumnWriter::DoubleColumnWriter(writer), Values::Double(values)) => {
                writer.write_batch(values.drain(..).as_slice(), definitions, repetitions)?;
            }
            (ColumnWriter::ByteArrayColumnWriter(writer), Values::Text(text, ends)) => {
                let all = Bytes::copy_from_slice(text);
                let mut start = 0;
                let slice = |end: usize| all.slice(std::mem::replace(&mut start, end)..end).into();
                let texts: Vec<ByteArray> = ends.drain(..).map(slice).collect();
                writer.write_batch(&texts, definitions, repetitions)?;
                text.truncate(0);
            }
            _ => unreachable!("the values are made for their writer"),
        }
        self.definitions.clear();
        self.repetitions.iter_mut().for_each(Vec::clear);
        self.rows = 0;
        Ok(())
    }

    pub fn close(self) -> Result<ColumnCloseResult> {
        self.writer.close()
    }
}
