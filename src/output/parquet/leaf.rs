//! One column of single values, which collects some rows and then hands them to its writer.

use std::ops::Range;

use bytes::Bytes;
use parquet::column::writer::{ColumnCloseResult, ColumnWriter};
use parquet::data_type::ByteArray;
use parquet::errors::Result;

use super::statistics::Extremes;
use crate::asterix::Ratio;
use crate::output::Buffer;

/// The rows that are collected before they are written. Those of all leaves fit the cache together.
pub const SLICE: usize = 512;
static ZEROS: [i16; SLICE] = [0; SLICE];

/// Where a value stands: in which row of the slice, and after which repetition level.
#[derive(Clone, Copy)]
pub struct Position {
    pub row: usize,
    pub repetition: i16,
    /// A number that is new for each list entry and row, and grows.
    pub turn: u64,
}

impl Position {
    /// In a row that is over, outside lists.
    pub fn of_row(row: usize) -> Self {
        Self {
            row,
            repetition: 0,
            turn: 1,
        }
    }
}

pub enum Values {
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Double(Vec<f64>),
    /// All texts, and where each ends.
    Text(Buffer, Vec<usize>),
}

impl Values {
    fn new(writer: &ColumnWriter<'_>) -> Self {
        match writer {
            ColumnWriter::Int32ColumnWriter(_) => Self::Int32(Vec::new()),
            ColumnWriter::Int64ColumnWriter(_) => Self::Int64(Vec::new()),
            ColumnWriter::DoubleColumnWriter(_) => Self::Double(Vec::new()),
            _ => Self::Text(Buffer::default(), Vec::new()),
        }
    }

    /// Hands all values to their writer, with their levels.
    fn drain_into(
        &mut self,
        writer: &mut ColumnWriter<'_>,
        definitions: &[i16],
        repetitions: Option<&[i16]>,
    ) -> Result<()> {
        let definitions = Some(definitions);
        match (writer, self) {
            (ColumnWriter::Int32ColumnWriter(writer), Self::Int32(values)) => {
                writer.write_batch(values.drain(..).as_slice(), definitions, repetitions)?;
            }
            (ColumnWriter::Int64ColumnWriter(writer), Self::Int64(values)) => {
                writer.write_batch(values.drain(..).as_slice(), definitions, repetitions)?;
            }
            (ColumnWriter::DoubleColumnWriter(writer), Self::Double(values)) => {
                writer.write_batch(values.drain(..).as_slice(), definitions, repetitions)?;
            }
            (ColumnWriter::ByteArrayColumnWriter(writer), Self::Text(text, ends)) => {
                let all = Bytes::copy_from_slice(text);
                let mut start = 0;
                let slice = |end: usize| all.slice(std::mem::replace(&mut start, end)..end).into();
                let texts: Vec<ByteArray> = ends.drain(..).map(slice).collect();
                writer.write_batch(&texts, definitions, repetitions)?;
                text.truncate(0);
            }
            _ => unreachable!("the values are made for their writer"),
        }
        Ok(())
    }
}

#[derive(Default)]
struct ListLevels {
    repetitions: Vec<i16>,
    /// The rows that there are levels for. The leaf is absent from the others, which costs nothing until it comes again.
    rows: usize,
}

impl ListLevels {
    fn skip_to(&mut self, row: usize, definitions: &mut Vec<i16>) {
        let absent = &ZEROS[..row.saturating_sub(self.rows)];
        definitions.extend(absent);
        self.repetitions.extend(absent);
    }

    #[inline(never)]
    fn mark(&mut self, at: Position, level: i16, definitions: &mut Vec<i16>) {
        if self.rows < at.row {
            self.skip_to(at.row, definitions);
        }
        self.rows = at.row + 1;
        self.repetitions.push(at.repetition);
        definitions.push(level);
    }
}

pub struct Leaf<'w> {
    pub values: Values,
    /// Outside lists there is one for each row of a slice, which is 0 until it is marked.
    definitions: Vec<i16>,
    /// Only a leaf inside a list has these.
    list: Option<Box<ListLevels>>,
    /// The definition level of a value that is there.
    present: i16,
    /// The turn of its last level, or 0 if it has none in this slice.
    pub turn: u64,
    /// The rows of the slices since its last level. They are written only when that is needed.
    absent_rows: usize,
    has_written: bool,
    extremes: Box<Extremes>,
    writer: Box<ColumnWriter<'w>>,
}

impl<'w> Leaf<'w> {
    pub fn new(writer: ColumnWriter<'w>, present: i16, is_in_list: bool) -> Self {
        Self {
            values: Values::new(&writer),
            definitions: vec![0; if is_in_list { 0 } else { SLICE }],
            list: is_in_list.then(Box::default),
            present,
            turn: 0,
            absent_rows: 0,
            has_written: false,
            extremes: Extremes::new(Values::new(&writer)).into(),
            writer: writer.into(),
        }
    }

    /// Notes that there is no value, since its parents are present only up to this definition level.
    #[inline(always)]
    pub fn mark(&mut self, at: Position, level: i16) {
        self.turn = at.turn;
        match &mut self.list {
            Some(list) => list.mark(at, level, &mut self.definitions),
            None => self.definitions[at.row] = level,
        }
    }

    /// Notes that a value has been added to [`Self::values`].
    #[inline(always)]
    pub fn mark_present(&mut self, at: Position) {
        self.mark(at, self.present);
    }

    /// Adds so many steps of a scale.
    #[inline(always)]
    pub fn add_number(&mut self, steps: i64, scale: Ratio, at: Position) {
        match &mut self.values {
            Values::Int32(all) => all.push((steps * scale.num as i64) as i32),
            Values::Double(all) => all.push(scale.times(steps as f64)),
            Values::Int64(all) => all.push(steps * scale.num as i64),
            Values::Text(..) => return,
        }
        self.mark_present(at);
    }

    /// For a leaf outside lists: gives these rows a definition level.
    pub fn mark_rows(&mut self, rows: &[Range<usize>], level: i16) {
        self.turn = self.turn.max(1);
        for run in rows {
            self.definitions[run.clone()].fill(level);
        }
    }

    /// For a leaf outside lists: adds so many steps of a scale for each of these rows.
    #[inline]
    pub fn add_numbers(
        &mut self,
        rows: &[Range<usize>],
        steps: impl Iterator<Item = i64>,
        scale: Ratio,
    ) {
        self.mark_rows(rows, self.present);
        let step = scale.num as i64;
        match &mut self.values {
            Values::Int32(all) => all.extend(steps.map(move |steps| (steps * step) as i32)),
            Values::Int64(all) => all.extend(steps.map(move |steps| steps * step)),
            Values::Double(all) => all.extend(steps.map(move |steps| scale.times(steps as f64))),
            Values::Text(..) => {}
        }
    }

    /// Writes a slice of so many rows.
    pub fn write(&mut self, rows: usize) -> Result<()> {
        if std::mem::take(&mut self.turn) == 0 {
            self.absent_rows += rows;
            return Ok(());
        }
        self.write_absent_rows()?;
        self.has_written = true;
        self.extremes.add(&self.values);
        let (values, writer) = (&mut self.values, &mut *self.writer);
        match &mut self.list {
            None => {
                values.drain_into(writer, &self.definitions[..rows], None)?;
                self.definitions[..rows].fill(0);
            }
            Some(list) => {
                list.skip_to(rows, &mut self.definitions);
                values.drain_into(writer, &self.definitions, Some(&list.repetitions))?;
                self.definitions.clear();
                list.repetitions.clear();
                list.rows = 0;
            }
        }
        Ok(())
    }

    fn write_absent_rows(&mut self) -> Result<()> {
        while self.absent_rows > 0 {
            let levels = &ZEROS[..self.absent_rows.min(SLICE)];
            let repetitions = self.list.as_ref().map(|_| levels);
            let mut none = Values::new(&self.writer);
            none.drain_into(&mut self.writer, levels, repetitions)?;
            self.absent_rows -= levels.len();
        }
        Ok(())
    }

    /// How many rows there have been, if it was absent from them all.
    pub fn rows_if_all_absent(&self) -> Option<usize> {
        (!self.has_written).then_some(self.absent_rows)
    }

    pub fn close(mut self) -> Result<ColumnCloseResult> {
        self.write_absent_rows()?;
        let mut closed = self.writer.close()?;
        let levels = closed.metadata.num_values() as u64;
        let about = closed.metadata.into_builder();
        closed.metadata = about
            .set_statistics(self.extremes.statistics(levels))
            .build()?;
        Ok(closed)
    }
}
