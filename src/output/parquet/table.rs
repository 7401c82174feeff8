//! The schema for some chosen fields, and row groups in that schema.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding, Type as Physical};
use parquet::column::writer::{ColumnCloseResult, get_column_writer};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{SchemaDescriptor, Type};

use super::columns::{self, Column, ColumnType, Scalar};
use super::leaf::{Leaf, SLICE};
use super::null_chunks::{Chunk, NullChunks};
use super::plan::Place;
use super::rows::Rows;
use crate::asterix::{Catalogue, Category, Edition, Role};
use crate::feed::Sink;
use crate::input::{Progress, Stop};
use crate::output::{Chosen, Codes};
use crate::query::{Field, Key, Name, Notation, Scope};

/// Snappy compresses 64 KiB at a time, so larger pages are no smaller. They would only outgrow the cache.
const PAGE_BYTES: usize = 56 << 10;

pub struct Table {
    /// One for each of the first columns.
    names: Vec<Name>,
    columns: Vec<Column>,
    /// It has every item, and then a last column for the bytes that no item holds.
    pub(super) is_whole: bool,
    pub(super) codes: Codes,
    pub(super) schema: Arc<SchemaDescriptor>,
    pub(super) properties: Arc<WriterProperties>,
    null_chunks: NullChunks,
}

/// A chunk for each leaf column.
pub struct RowGroup(pub(super) Vec<Chunk>);

/// A leaf at the end of its row group.
enum Closed {
    Known(Chunk),
    Written {
        about: ColumnCloseResult,
        is_null: bool,
    },
}

fn key_type(key: Key) -> ColumnType {
    let scalar = match (key, key.info().notation) {
        (Key::Warnings, _) => return ColumnType::List(ColumnType::TEXT.into()),
        (Key::Cat | Key::Sac | Key::Sic, _) => Scalar::Int32,
        (Key::Frame | Key::Offset | Key::Plain(Role::Track), _) => Scalar::Int64,
        (_, Notation::Number) => Scalar::Double,
        (_, Notation::Time) => Scalar::Timestamp,
        _ => Scalar::Text,
    };
    ColumnType::Scalar(
        scalar,
        key.info().unit().map(Arc::from).into_iter().collect(),
    )
}

/// The column that a name needs in one edition, for each layout that its field can have.
fn columns_in(
    label: &str,
    name: &Name,
    edition: &Edition,
    codes: Codes,
    catalogue: &Catalogue,
) -> Vec<Column> {
    let Ok(field) = name.bind(edition, catalogue) else {
        return Vec::new();
    };
    let single = |scalar| vec![Column::new(label, ColumnType::Scalar(scalar, Vec::new()))];
    let mut columns = match &field {
        Field::Key(key) => return vec![Column::new(label, key_type(*key))],
        Field::Path(path) => {
            let nodes = edition.variants_at(&path.text).into_iter();
            nodes
                .filter_map(|node| Column::of(label, node, edition, codes))
                .collect()
        }
        Field::Bits(..) => single(Scalar::Int64),
        Field::Register(..)
            if field.notation(edition, catalogue) == Notation::Number
                && codes == Codes::Numbers =>
        {
            single(Scalar::Double)
        }
        _ => single(Scalar::Text),
    };
    if field.is_plural() {
        for column in &mut columns {
            column.kind = ColumnType::List(column.kind.clone().into());
        }
    }
    columns
}

impl Table {
    /// A table for the records of one category, or of any. `is_whole` says that `chosen` has all items.
    pub fn new(
        chosen: &Chosen,
        is_whole: bool,
        cat: Option<u8>,
        codes: Codes,
        catalogue: &Catalogue,
    ) -> io::Result<Self> {
        let categories: Vec<&Category> = match cat {
            Some(cat) => catalogue.category(cat).into_iter().collect(),
            None => catalogue.categories().collect(),
        };
        let mut names = Vec::new();
        let mut columns = Vec::new();
        let edition = ("edition".to_owned(), Name::Key(Key::Edition));
        let lacks_edition = is_whole && chosen.iter().all(|(label, _)| *label != edition.0);
        for (label, name) in chosen.iter().chain(lacks_edition.then_some(&edition)) {
            let mut own = Vec::new();
            if let Name::Key(key) = name {
                own.push(Column::new(label, key_type(*key)));
            } else {
                let editions = categories
                    .iter()
                    .flat_map(|category| category.newest_first());
                let all =
                    editions.flat_map(|edition| columns_in(label, name, edition, codes, catalogue));
                all.for_each(|column| column.join(&mut own));
            }
            columns.push(
                own.pop()
                    .unwrap_or_else(|| Column::new(label, ColumnType::TEXT)),
            );
            names.push(name.clone());
        }
        columns.extend(is_whole.then(|| Column::new("undecoded", ColumnType::TEXT)));
        let root = Type::group_type_builder("schema").with_fields(columns::to_parquet(&columns)?);
        let schema = SchemaDescriptor::new(root.build()?.into());
        // Dictionaries take a seventh of the time, and make the files of real feeds only 1% smaller.
        let mut properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_compression(Compression::SNAPPY)
            .set_write_batch_size(SLICE)
            .set_data_page_size_limit(PAGE_BYTES)
            .set_statistics_enabled(EnabledStatistics::None) // Each leaf finds its own.
            .set_offset_index_disabled(true);
        for column in schema.columns() {
            if matches!(column.physical_type(), Physical::INT32 | Physical::INT64) {
                properties = properties
                    .set_column_encoding(column.path().clone(), Encoding::DELTA_BINARY_PACKED);
            }
        }
        Ok(Self {
            names,
            columns,
            is_whole,
            codes,
            schema: schema.into(),
            properties: properties.build().into(),
            null_chunks: NullChunks::default(),
        })
    }

    pub(super) fn placed_columns(&self) -> impl Iterator<Item = (&Name, &Column, Place)> {
        let mut next = Place::default();
        self.names
            .iter()
            .zip(&self.columns)
            .map(move |(name, column)| {
                let place = next;
                next.leaf += column.leaves();
                (name, column, place)
            })
    }

    /// The leaf for the bytes of an error line, or of a record with bytes past its definition.
    pub(super) fn undecoded(&self) -> Option<usize> {
        self.is_whole.then(|| self.schema.num_columns() - 1)
    }

    /// A JSON object with the unit of each column that has one.
    pub(super) fn units(&self) -> String {
        let mut units = BTreeMap::new();
        for column in &self.columns {
            column.kind.list_units(column.name.clone(), &mut units);
        }
        serde_json::json!(units).to_string()
    }

    /// Makes a row group of the lines that `feed` gives to its sink.
    pub fn encode(
        &self,
        scope: &Scope<'_>,
        feed: impl FnOnce(&mut dyn Sink) -> Progress,
    ) -> io::Result<RowGroup> {
        let descriptors = self.schema.columns();
        let new_pages = |_| TrackedWrite::new(Vec::new());
        let mut pages: Vec<_> = descriptors.iter().map(new_pages).collect();
        let leaves = descriptors.iter().zip(&mut pages).map(|(column, pages)| {
            let pages = Box::new(SerializedPageWriter::new(pages));
            let writer = get_column_writer(column.clone(), self.properties.clone(), pages);
            Leaf::new(writer, column.max_def_level(), column.max_rep_level() > 0)
        });
        let mut rows = Rows::new(self, scope, leaves.collect());
        if let Err(Stop::Output(error)) = feed(&mut rows) {
            return Err(error);
        }
        let leaves = rows.finish()?.into_iter().enumerate();
        let closed = leaves.map(|(index, leaf)| self.close(index, leaf));
        let closed: Vec<Closed> = closed.collect::<io::Result<_>>()?;
        let chunks = closed.into_iter().zip(pages).enumerate();
        let chunks = chunks.map(|(index, (closed, pages))| self.chunk(index, closed, pages));
        chunks.collect::<io::Result<_>>().map(RowGroup)
    }

    fn close(&self, index: usize, leaf: Leaf<'_>) -> io::Result<Closed> {
        let null_rows = leaf.rows_if_all_absent();
        let known = null_rows.and_then(|rows| self.null_chunks.get(index, rows));
        Ok(match known {
            Some(chunk) => Closed::Known(chunk),
            None => Closed::Written {
                about: leaf.close()?,
                is_null: null_rows.is_some(),
            },
        })
    }

    fn chunk(&self, index: usize, leaf: Closed, pages: TrackedWrite<Vec<u8>>) -> io::Result<Chunk> {
        match leaf {
            Closed::Known(chunk) => Ok(chunk),
            Closed::Written { about, is_null } => {
                let chunk = (pages.into_inner()?.into(), about);
                if is_null {
                    self.null_chunks.offer(index, &chunk);
                }
                Ok(chunk)
            }
        }
    }
}
