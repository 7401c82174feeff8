//! Joins row groups into a file.
//!
//! The footer describes every column of every row group. As structs that takes 4 MB for a million records, which
//! the `parquet` crate's own writer keeps until the end. Here each description is serialised at once and put aside,
//! so that memory stays the same for a file of any length.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use parquet::file::metadata::{
    FileMetaData, KeyValue, ParquetMetaData, ParquetMetaDataWriter, RowGroupMetaData,
};
use parquet::file::writer::{SerializedRowGroupWriter, TrackedWrite};
use tempfile::SpooledTempFile;

use super::table::{RowGroup, Table};

const MAGIC: &[u8] = b"PAR1";
/// In Thrift's compact protocol: the next field is a list, and a list of structs whose length follows.
const LIST_FIELD: u8 = 0x19;
const LONG_LIST_OF_STRUCTS: u8 = 0xFC;
/// In the same protocol, two of the orders that the statistics of a column can follow.
const TYPE_ORDER: [u8; 3] = [0x1C, 0, 0];
const TOTAL_ORDER: [u8; 3] = [0x2C, 0, 0];

/// The descriptions of the row groups of all open files: in memory at first, then in a temporary file.
pub struct FooterStore(SpooledTempFile);

impl Default for FooterStore {
    fn default() -> Self {
        Self(SpooledTempFile::new(8 << 20))
    }
}

impl FooterStore {
    fn keep(&mut self, bytes: &[u8]) -> io::Result<Range<u64>> {
        let start = self.0.seek(SeekFrom::End(0))?;
        self.0.write_all(bytes)?;
        Ok(start..start + bytes.len() as u64)
    }

    fn copy(&mut self, range: Range<u64>, out: &mut impl Write) -> io::Result<u64> {
        self.0.seek(SeekFrom::Start(range.start))?;
        io::copy(&mut (&mut self.0).take(range.end - range.start), out)
    }
}

fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

/// The footer of a file with at most one row group, without the length and the magic number that end it.
fn footer(table: &Table, group: Option<RowGroupMetaData>) -> io::Result<Vec<u8>> {
    let about = FileMetaData::new(
        1,
        0,
        Some(table.properties.created_by().to_owned()),
        Some(vec![KeyValue::new("units".to_owned(), table.units())]),
        table.schema.clone(),
        None,
    );
    let metadata = ParquetMetaData::new(about, group.into_iter().collect());
    let mut bytes = Vec::new();
    ParquetMetaDataWriter::new(&mut bytes, &metadata).finish()?;
    bytes.truncate(bytes.len().saturating_sub(4 + MAGIC.len()));
    use_type_order(&mut bytes, table.schema.num_columns());
    Ok(bytes)
}

/// Declares the statistics of doubles to be in the order that all readers know. In the newer one that the crate
/// declares, pyarrow ignores them.
fn use_type_order(footer: &mut [u8], columns: usize) {
    // A footer ends with the order of each column, and a stop byte.
    let orders = footer.split_last_mut().map(|(_, rest)| rest);
    let orders = orders
        .unwrap_or_default()
        .rchunks_exact_mut(TYPE_ORDER.len());
    for order in orders.take(columns).filter(|order| *order == TOTAL_ORDER) {
        order.copy_from_slice(&TYPE_ORDER);
    }
}

/// A footer is the schema, the number of rows, the list of row groups, and then the rest.
#[derive(Clone, Copy)]
struct FooterLayout {
    schema: usize,
    rest: usize,
}

impl FooterLayout {
    /// Finds the description of the one row group in a footer, by what that shares with an `empty` one.
    fn find<'a>(empty: &[u8], footer: &'a [u8], rows: u64) -> Option<(Self, &'a [u8])> {
        let schema = empty.iter().zip(footer).position(|(a, b)| a != b)?;
        let [0, LIST_FIELD, _, rest @ ..] = &empty[schema..] else {
            return None;
        };
        let list = footer[schema..].strip_prefix(&varint(2 * rows)[..])?;
        let [LIST_FIELD, _, group @ ..] = list.strip_suffix(rest)? else {
            return None;
        };
        let rest = rest.len();
        Some((Self { schema, rest }, group))
    }
}

pub struct ParquetWriter<W: Write> {
    table: Arc<Table>,
    out: TrackedWrite<W>,
    rows: u64,
    /// Where the description of each row group is kept.
    groups: Vec<Range<u64>>,
    layout: Option<FooterLayout>,
}

impl<W: Write + Send> ParquetWriter<W> {
    pub fn new(table: Arc<Table>, out: W) -> io::Result<Self> {
        let mut out = TrackedWrite::new(out);
        out.write_all(MAGIC)?;
        Ok(Self {
            table,
            out,
            rows: 0,
            groups: Vec::new(),
            layout: None,
        })
    }

    pub fn append(&mut self, group: RowGroup, store: &mut FooterStore) -> io::Result<()> {
        let rows = group.0.first().map_or(0, |(_, closed)| closed.rows_written);
        if rows == 0 {
            return Ok(());
        }
        let table = &*self.table;
        let (schema, properties) = (table.schema.clone(), table.properties.clone());
        let index = self.groups.len() as i32;
        let mut writer =
            SerializedRowGroupWriter::new(schema, properties, &mut self.out, index, None);
        for (pages, closed) in group.0 {
            writer.append_column(&pages, closed)?;
        }
        let alone = footer(table, Some(Arc::unwrap_or_clone(writer.close()?)))?;
        let (layout, description) = FooterLayout::find(&footer(table, None)?, &alone, rows)
            .ok_or_else(|| io::Error::other("the Parquet footer is not as expected"))?;
        self.layout = Some(layout);
        self.groups.push(store.keep(description)?);
        self.rows += rows;
        self.out.flush()
    }

    pub fn finish(mut self, store: &mut FooterStore) -> io::Result<W> {
        let start = self.out.bytes_written();
        let empty = footer(&self.table, None)?;
        let out = &mut self.out;
        if let Some(layout) = self.layout {
            out.write_all(&empty[..layout.schema])?;
            // Thrift doubles a signed number, to make room for the sign.
            out.write_all(&varint(2 * self.rows))?;
            out.write_all(&[LIST_FIELD, LONG_LIST_OF_STRUCTS])?;
            out.write_all(&varint(self.groups.len() as u64))?;
            for group in self.groups {
                store.copy(group, out)?;
            }
            out.write_all(&empty[empty.len() - layout.rest..])?;
        } else {
            out.write_all(&empty)?;
        }
        let length = u32::try_from(out.bytes_written() - start).map_err(io::Error::other)?;
        out.write_all(&length.to_le_bytes())?;
        out.write_all(MAGIC)?;
        Ok(self.out.into_inner()?)
    }
}
