//! Parquet's bytes as Arrow's arrays, and back.

use std::io::Cursor;
use std::sync::Arc;

use engine::error::Result;
use polars_arrow::array::Array;
use polars_arrow::datatypes::{ArrowDataType as Type, ArrowSchema, Field};
use polars_arrow::record_batch::RecordBatch;
use polars_error::{PolarsResult, polars_err};
use polars_parquet::read::{self as parquet, BasicDecompressor, FileMetadata, PageReader};
use polars_parquet::write::{
    CompressionOptions, Encoding, FieldWriteOptions, FileWriter, KeyValue, RowGroupIterator,
    StatisticsOptions, Version, WriteOptions, ZstdLevel,
};
use polars_utils::mmap::{MemReader, MemSlice};

use crate::foreign::{MOST_FILE_BYTES, guarded};

/// The entry of a file's metadata that is ours.
const NOTE: &str = "fullforce";

/// A column, in the pieces in which it was stored.
pub type Chunks = Vec<Box<dyn Array>>;

/// A file whose columns are decoded when they are asked for.
pub struct ParquetFile {
    bytes: MemSlice,
    pub(crate) metadata: FileMetadata,
    /// Text of any kind is `Utf8View`, and a dictionary has the type of its values.
    pub fields: Vec<Field>,
}

impl ParquetFile {
    /// `file` names it in errors.
    pub fn open(bytes: Vec<u8>, file: &str) -> Result<Self> {
        let metadata = guarded(file, || parquet::read_metadata(&mut Cursor::new(&bytes)))?;
        let schema = guarded(file, || parquet::infer_schema(&metadata))?;
        let plain = |field: &Field| {
            let kind = if let Type::Dictionary(_, values, _) = &field.dtype {
                values
            } else {
                &field.dtype
            };
            let is_text = matches!(kind, Type::Utf8 | Type::LargeUtf8);
            Field::new(
                field.name.clone(),
                if is_text { Type::Utf8View } else { kind.clone() },
                field.is_nullable,
            )
        };
        Ok(Self {
            fields: schema.iter_values().map(plain).collect(),
            bytes: MemSlice::from_vec(bytes),
            metadata,
        })
    }

    /// The text that [`write`] was given.
    pub fn note(&self) -> Option<&str> {
        let mut entries = self.metadata.key_value_metadata.iter().flatten();
        entries.find(|entry| entry.key == NOTE)?.value.as_deref()
    }

    /// `place` names it in errors.
    pub fn column(&self, field: &Field, place: &str) -> Result<Chunks> {
        guarded(place, || self.decode(field))
    }

    fn decode(&self, field: &Field) -> PolarsResult<Chunks> {
        let mut chunks = Vec::new();
        for group in &self.metadata.row_groups {
            let parts = group.columns_under_root_iter(&field.name);
            let parts = parts.ok_or_else(|| polars_err!(ComputeError: "a column is missing"))?;
            let (pages, types) = parts
                .map(|part| {
                    let range = part.byte_range();
                    let bytes =
                        MemReader::new(self.bytes.slice(range.start as usize..range.end as usize));
                    let pages = PageReader::new(bytes, part, Vec::new(), MOST_FILE_BYTES as usize);
                    (
                        BasicDecompressor::new(pages, Vec::new()),
                        &part.descriptor().descriptor.primitive_type,
                    )
                })
                .unzip();
            let rows = Some(parquet::Filter::new_limited(group.num_rows()));
            chunks.extend(parquet::column_iter_to_arrays(pages, types, field.clone(), rows)?.0);
        }
        Ok(chunks)
    }
}

/// How hard a file is compressed.
#[derive(Clone, Copy)]
pub enum Packing {
    None,
    Quick,
    Tight,
}

/// The bytes of a file with these columns, which are equally long, and this [`ParquetFile::note`].
/// A dictionary is stored as one, and reads back as a plain column.
pub fn write(
    columns: Vec<(&str, Box<dyn Array>)>,
    note: &str,
    packing: Packing,
) -> std::io::Result<Vec<u8>> {
    let options = WriteOptions {
        statistics: StatisticsOptions::empty(),
        version: Version::V1,
        compression: match packing {
            Packing::None => CompressionOptions::Uncompressed,
            Packing::Quick => CompressionOptions::Zstd(None),
            Packing::Tight => CompressionOptions::Zstd(ZstdLevel::try_new(19).ok()),
        },
        data_page_size: Some(1 << 24),
    };
    let field = |(name, values): &(&str, Box<dyn Array>)| {
        Field::new((*name).into(), values.dtype().clone(), true)
    };
    let schema: ArrowSchema = columns.iter().map(field).collect();
    let encoding = |field: &Field| {
        let is_dictionary = matches!(field.dtype, Type::Dictionary(..));
        let encoding = if is_dictionary { Encoding::RleDictionary } else { Encoding::Plain };
        FieldWriteOptions::default_with_encoding(encoding).into_default_column_write_options()
    };
    let encodings: Vec<_> = schema.iter_values().map(encoding).collect();
    let (rows, arrays) = (
        columns.first().map_or(0, |(_, own)| own.len()),
        columns.into_iter().map(|(_, own)| own).collect(),
    );
    let batch = RecordBatch::try_new(rows, Arc::new(schema.clone()), arrays);
    let written = || -> PolarsResult<Vec<u8>> {
        let batches = [batch].into_iter().filter(|_| rows > 0);
        let groups = RowGroupIterator::try_new(batches, &schema, options, encodings.clone())?;
        let mut writer = FileWriter::try_new(Vec::new(), schema.clone(), options, &encodings)?;
        for group in groups {
            writer.write(group?)?;
        }
        let note = KeyValue { key: NOTE.to_owned(), value: Some(note.to_owned()) };
        writer.end(Some(vec![note]), &encodings)?;
        Ok(writer.into_inner())
    };
    written().map_err(std::io::Error::other)
}
