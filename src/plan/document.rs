//! A TOML file, and places in it that an error can point to.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::error::{Error, Location};
use super::explain;
use super::value::Quantity;
use crate::formats;

/// A plan of a thousand channels takes a tenth of this.
const MAX_BYTES: usize = 2 << 20;

/// The text of a file that is valid TOML. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Document {
    name: Arc<str>,
    text: Arc<str>,
}

/// A key or table of a document, which need not be there. Its line is looked up only for an error.
#[derive(Debug, Clone)]
pub struct Place {
    document: Document,
    steps: Vec<Step>,
}

#[derive(Debug, Clone)]
enum Step {
    Key(String),
    Index(usize),
}

impl Document {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = formats::read_file(path).map_err(|error| unreadable(&name, error))?;
        Self::from_bytes(&name, &bytes)
    }

    /// Takes UTF-8 or UTF-16, with any line ends.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let text = formats::decode(bytes).map_err(|error| unreadable(name, error))?;
        let document = Self {
            name: name.into(),
            text: text.into(),
        };
        if document.text.len() > MAX_BYTES {
            let cause = format!("the file is over the limit of {} MiB", MAX_BYTES >> 20);
            let remedy = "check that it is the right file, or split the plan";
            return Err(Error::new(cause, document.location(None), remedy));
        }
        // UTF-16 has zeros. Other bytes that are not UTF-8 are in a code page that no file names.
        if std::str::from_utf8(bytes).is_err() && !bytes.contains(&0) {
            document.check_code_page()?;
        }
        document.tree()?;
        Ok(document)
    }

    /// A guess at the code page could garble a name that goes into a filing.
    fn check_code_page(&self) -> Result<(), Error> {
        // Code pages agree on the signs in units, and the quotes get a message of their own.
        let doubtful = |c: char| !c.is_ascii() && !"µ°\u{a0}“”„‘’".contains(c);
        let mut offset = 0;
        for line in self.text.split_inclusive('\n') {
            if explain::without_comment(line).contains(doubtful) {
                let cause =
                    "the file is not UTF-8, so the letters on this line cannot be known for sure";
                return Err(Error::new(
                    cause,
                    self.location(Some(offset)),
                    "save it as UTF-8",
                ));
            }
            offset += line.len();
        }
        Ok(())
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn root(&self) -> Place {
        Place {
            document: self.clone(),
            steps: Vec::new(),
        }
    }

    pub(super) fn path(&self) -> &Path {
        Path::new(&*self.name)
    }

    fn tree(&self) -> Result<Spanned<DeValue<'_>>, Error> {
        let table = DeTable::parse(&self.text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            let line = offset.map_or("", |offset| self.line_at(offset).1);
            let (cause, remedy) = explain::syntax(error.message(), line);
            Error::new(cause, self.location(offset), remedy)
        })?;
        let span = table.span();
        Ok(Spanned::new(span, DeValue::Table(table.into_inner())))
    }

    fn line_at(&self, offset: usize) -> (usize, &str) {
        let before = self.text.get(..offset).unwrap_or(&self.text);
        let index = before.matches('\n').count();
        (index + 1, self.text.lines().nth(index).unwrap_or_default())
    }

    fn location(&self, offset: Option<usize>) -> Location {
        let line = offset.map(|offset| self.line_at(offset));
        Location {
            file: self.name.to_string(),
            line: line.map(|(number, text)| (number, formats::excerpt(text))),
        }
    }
}

/// A reader's error, at its file and line.
pub(super) fn unreadable(file: &str, error: formats::Error) -> Error {
    let location = Location {
        file: file.to_owned(),
        line: error.line,
    };
    Error::new(error.cause, location, error.remedy)
}

impl Place {
    pub fn key(&self, key: &str) -> Self {
        self.then(Step::Key(key.to_owned()))
    }

    pub fn index(&self, index: usize) -> Self {
        self.then(Step::Index(index))
    }

    /// At this place's line, or where it is absent, at that of the table that lacks it.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::new(cause, self.location(), remedy)
    }

    /// Reads the value here. Errors name the line, and the nearest known key or word.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, Error> {
        self.read_with(|_| None)
    }

    /// As [`Self::read`]; `home` says where a misplaced key belongs.
    pub(super) fn read_with<T: DeserializeOwned>(
        &self,
        home: fn(&str) -> Option<String>,
    ) -> Result<T, Error> {
        let tree = self.document.tree()?;
        let value = match self.walk(&tree) {
            (value, depth) if depth == self.steps.len() => value.clone(),
            (above, _) => Spanned::new(above.span(), DeValue::Table(DeTable::new())),
        };
        T::deserialize(ValueDeserializer::from(value)).map_err(|error| {
            let span = error.span().filter(|span| *span != tree.span());
            let offset = span.map(|span| span.start);
            let line = offset.map_or("", |offset| self.document.line_at(offset).1);
            let (cause, remedy) = explain::shape(error.message(), line, home);
            Error::new(cause, self.document.location(offset), remedy)
        })
    }

    /// The file named here, from the document's own folder. Backslashes separate folders too.
    pub fn path(&self, written: &str) -> Result<PathBuf, Error> {
        if written.chars().any(char::is_control) {
            let cause = "a backslash in this path was read as an escape, such as \\t for a tab";
            return Err(self.error(cause, explain::BACKSLASH_REMEDY));
        }
        let folder = self.document.path().parent().unwrap_or(Path::new(""));
        if cfg!(windows) {
            Ok(folder.join(written))
        } else {
            Ok(folder.join(written.replace('\\', "/")))
        }
    }

    /// Reads the file named here.
    pub(super) fn file(&self, written: &str) -> Result<(String, Vec<u8>), Error> {
        let path = self.path(written)?;
        let name = path.display().to_string();
        match formats::read_file(&path) {
            Ok(bytes) => Ok((name, bytes)),
            Err(error) => Err(self.error(
                error.cause,
                "name a file that can be read; a path starts from the folder of the file that names it",
            )),
        }
    }

    /// The value of one of this table's keys, which must lie in a range.
    pub(super) fn within<T: PartialOrd + Display>(
        &self,
        key: &str,
        value: Option<Quantity<T>>,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>, Error> {
        match value {
            Some(Quantity(value)) if !range.contains(&value) => Err(self.key(key).error(
                format!("`{key}` cannot be {value}"),
                format!("give a value from {} to {}", range.start(), range.end()),
            )),
            value => Ok(value.map(|Quantity(value)| value)),
        }
    }

    /// A name, which must say something.
    pub(super) fn name(&self, name: &str) -> Result<String, Error> {
        match name.trim() {
            "" => Err(self.error("this name is empty", "write a name between the quotes")),
            name => Ok(name.to_owned()),
        }
    }

    pub(super) fn exists(&self) -> bool {
        let tree = self.document.tree();
        tree.is_ok_and(|tree| self.walk(&tree).1 == self.steps.len())
    }

    /// The heading of one of this table's tables, as its file spells it.
    pub(super) fn heading(&self, table: &str) -> String {
        match self.steps.first() {
            Some(Step::Key(prefix)) => format!("[{prefix}.{table}]"),
            _ => format!("[{table}]"),
        }
    }

    pub(super) fn location(&self) -> Location {
        let offset = self.document.tree().ok().and_then(|tree| {
            let (value, depth) = self.walk(&tree);
            (depth > 0).then(|| value.span().start)
        });
        self.document.location(offset)
    }

    fn then(&self, step: Step) -> Self {
        let mut place = self.clone();
        place.steps.push(step);
        place
    }

    /// The last value on the way here, and the number of steps to it.
    fn walk<'t, 'i>(&self, tree: &'t Spanned<DeValue<'i>>) -> (&'t Spanned<DeValue<'i>>, usize) {
        let mut value = tree;
        for (depth, step) in self.steps.iter().enumerate() {
            let next = match step {
                Step::Key(key) => value.get_ref().get(key.as_str()),
                Step::Index(index) => value.get_ref().get(*index),
            };
            match next {
                Some(next) => value = next,
                None => return (value, depth),
            }
        }
        (value, self.steps.len())
    }
}
