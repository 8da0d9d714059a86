//! XLSX. Rows go to temporary files as they come, and a full sheet is followed by another.

use std::io::{self, Write};

use rust_xlsxwriter::{Format, Workbook, XlsxError};
use serde_json::Value;
use zip::result::ZipError;

/// Excel's limit, less the heading.
pub const SHEET_ROWS: u32 = 1_048_575;
/// Excel's limit on a cell is 32,767 UTF-16 units, and a character takes at most two.
const CELL_CHARACTERS: usize = 16_383;

pub struct Book {
    workbook: Workbook,
    names: Vec<String>,
    sheet_rows: u32,
    /// The sheet being filled, and the last row written on it.
    sheet: usize,
    row: u32,
}

fn io_error(error: XlsxError) -> io::Error {
    match error {
        XlsxError::IoError(error) | XlsxError::ZipError(ZipError::Io(error)) => error,
        other => io::Error::other(other.to_string()),
    }
}

impl Book {
    pub fn new(names: Vec<String>, sheet_rows: u32) -> io::Result<Self> {
        let mut book = Self {
            workbook: Workbook::new(),
            names,
            sheet_rows,
            sheet: 0,
            row: 0,
        };
        book.start_sheet().map_err(io_error)?;
        Ok(book)
    }

    fn start_sheet(&mut self) -> Result<(), XlsxError> {
        let sheet = self.workbook.add_worksheet_with_constant_memory()?;
        match self.sheet {
            0 => sheet.set_name("Measurements")?,
            earlier => sheet.set_name(format!("Measurements {}", earlier + 1))?,
        };
        sheet.set_freeze_panes(1, 0)?;
        let bold = Format::new().set_bold();
        for (column, name) in (0..).zip(&self.names) {
            let wide = name == "device" || name.ends_with("_at");
            sheet.set_column_width(
                column,
                if wide {
                    30.0
                } else {
                    name.len().max(10) as f64 + 3.0
                },
            )?;
            sheet.write_string_with_format(0, column, name, &bold)?;
        }
        self.row = 0;
        Ok(())
    }

    pub fn add(&mut self, cells: &[Value]) -> io::Result<()> {
        self.write_row(cells).map_err(io_error)
    }

    /// Text is written as a string, which is never read as a formula.
    fn write_row(&mut self, cells: &[Value]) -> Result<(), XlsxError> {
        if self.row == self.sheet_rows {
            self.sheet += 1;
            self.start_sheet()?;
        }
        self.row += 1;
        // A sheet is about 2 kB a row before compression, and a plain zip entry ends at 4 GB.
        if self.row == 500_000 {
            self.workbook.use_zip_large_file(true);
        }
        let sheet = self.workbook.worksheet_from_index(self.sheet)?;
        for (column, cell) in (0..).zip(cells) {
            if let Some(text) = cell.as_str() {
                sheet.write_string(
                    self.row,
                    column,
                    text.chars().take(CELL_CHARACTERS).collect::<String>(),
                )?;
            } else if let Some(number) = cell.as_f64() {
                sheet.write_number(self.row, column, number)?;
            } else if let Some(flag) = cell.as_bool() {
                sheet.write_boolean(self.row, column, flag)?;
            }
        }
        Ok(())
    }

    pub fn save(mut self, mut output: impl Write + Send) -> io::Result<()> {
        self.workbook
            .save_to_writer(&mut output)
            .map_err(io_error)?;
        output.flush()
    }
}
