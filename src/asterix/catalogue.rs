//! All known categories and editions. A definition is read when its category is first met.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use include_dir::{Dir, include_dir};

use super::compile::{Extras, compile};
use super::model::{Edition, item_key};
use super::syntax::{self, Draft, File, Reader};

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/asterix/definitions");

/// A choice of edition or scaling factor that the definitions do not offer.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(String);

pub struct Catalogue {
    categories: Box<[OnceLock<Option<Category>>; 256]>,
    pieces: OnceLock<Reader>,
    /// How many edition ids are given out.
    ids: AtomicUsize,
}

/// The editions of one category, oldest first.
pub struct Category {
    pub number: u8,
    editions: Vec<Entry>,
    /// The editions of the expansion field, oldest first.
    expansions: Vec<Draft>,
    extras: Extras,
}

struct Entry {
    id: usize,
    draft: Draft,
    compiled: OnceLock<Edition>,
}

impl Default for Catalogue {
    fn default() -> Self {
        Self {
            categories: Box::new([const { OnceLock::new() }; 256]),
            pieces: OnceLock::new(),
            ids: AtomicUsize::new(0),
        }
    }
}

fn built_in(name: &str, reader: impl FnOnce() -> Reader) -> Option<File> {
    let text = BUILT_IN.get_file(name)?.contents_utf8()?;
    // The tests load every built-in file, so no input can get here.
    Some(syntax::parse(name, text, reader()).unwrap_or_else(|error| panic!("faulty built-in definition: {error}")))
}

impl Catalogue {
    fn pieces(&self) -> Reader {
        self.pieces
            .get_or_init(|| built_in("common.def", Reader::default).map(|file| file.reader).unwrap_or_default())
            .clone()
    }

    fn entry(&self, draft: Draft) -> Entry {
        Entry { id: self.ids.fetch_add(1, Ordering::Relaxed), draft, compiled: OnceLock::new() }
    }

    #[inline]
    pub fn category(&self, number: u8) -> Option<&Category> {
        self.categories[usize::from(number)].get_or_init(|| self.load(number)).as_ref()
    }

    fn load(&self, number: u8) -> Option<Category> {
        let file = built_in(&format!("cat{number:03}.def"), || self.pieces())?;
        let editions = (file.subject == syntax::Subject::Category(number)).then_some(file.editions)?;
        let editions = editions.into_iter().map(|draft| self.entry(draft)).collect();
        let expansions = built_in(&format!("ref{number:03}.def"), || self.pieces()).map(|file| file.editions);
        let expansions = expansions.unwrap_or_default();
        let newest = expansions.last().map(|draft| draft.items.clone()).unwrap_or_default();
        Some(Category { number, editions, expansions, extras: Extras { expansions: newest, factors: Vec::new() } })
    }

    /// Adds the editions of a definition file, in place of any with the same name. Returns its category.
    #[cfg(any(test, fuzzing))]
    pub fn add(&mut self, name: &str, text: &str) -> syntax::Result<Option<u8>> {
        let file = syntax::parse(name, text, self.pieces())?;
        let syntax::Subject::Category(number) = file.subject else { return Ok(None) };
        let editions = file.editions.into_iter().map(|draft| self.entry(draft)).collect();
        let category = Category { number, editions, expansions: Vec::new(), extras: Extras::default() };
        category.verify()?;
        self.categories[usize::from(number)] = Some(category).into();
        Ok(Some(number))
    }

    /// Every category. This reads all definitions.
    pub fn categories(&self) -> impl Iterator<Item = &Category> {
        (0..=u8::MAX).filter_map(|number| self.category(number))
    }

    /// A category that the user names, and that therefore has to exist.
    pub fn require(&self, number: u8) -> Result<&Category, SettingError> {
        self.category(number).ok_or_else(|| {
            let known: Vec<String> = self.categories().map(|category| category.number.to_string()).collect();
            SettingError(format!("CAT{number:03} has no definition; the categories are {}", known.join(", ")))
        })
    }

    /// A category whose settings are about to change, so that its editions are laid out anew.
    fn edit(&mut self, number: u8) -> Result<&mut Category, SettingError> {
        self.require(number)?;
        let category = self.categories[usize::from(number)].get_mut().and_then(Option::as_mut);
        let category = category.ok_or_else(|| SettingError(format!("CAT{number:03} has no definition")))?;
        category.editions.iter_mut().for_each(|entry| entry.compiled = OnceLock::new());
        Ok(category)
    }

    /// Uses this edition of a category's expansion field in place of the newest.
    pub fn set_expansion(&mut self, number: u8, edition: &str) -> Result<(), SettingError> {
        let category = self.edit(number)?;
        let names: Vec<&str> = category.expansions.iter().map(|draft| &*draft.name).collect();
        let index = choose(&format!("the expansion field of CAT{number:03}"), edition, &names)?;
        category.extras.expansions = category.expansions[index].items.clone();
        Ok(())
    }

    /// Sets the standard's scaling factor f for an item that has one.
    pub fn set_scale_factor(&mut self, number: u8, item: &str, factor: i32) -> Result<(), SettingError> {
        let key = item_key(item);
        if self.category(number).is_none_or(|category| !scalable(category.newest()).any(|name| *name == key)) {
            let editions = self.categories().map(Category::newest);
            let labels = editions.flat_map(|e| scalable(e).map(move |name| format!("I{:03}/{}", e.cat, &name[1..])));
            let labels = labels.collect::<Vec<_>>().join(", ");
            return Err(SettingError(format!("I{number:03}/{item} has no scaling factor; these have one: {labels}")));
        }
        let category = self.edit(number)?;
        category.extras.factors.push((key, factor));
        category.verify().map_err(|error| SettingError(error.message().to_owned()))
    }
}

/// The keys of the items that have a scaling factor.
fn scalable(edition: &Edition) -> impl Iterator<Item = &Arc<str>> {
    fn scales(edition: &Edition, id: super::NodeId) -> bool {
        let node = edition.node(id);
        node.element().is_some_and(|e| e.factor.is_some()) || node.children().into_iter().any(|id| scales(edition, id))
    }
    edition.items.iter().filter(|&&id| scales(edition, id)).map(|&id| &edition.node(id).name)
}

fn choose(subject: &str, wanted: &str, names: &[&str]) -> Result<usize, SettingError> {
    names.iter().position(|&name| name == wanted).ok_or_else(|| match names {
        [] => SettingError(format!("{subject} has no definition")),
        _ => SettingError(format!("{subject} has no edition {wanted}; the editions are {}", names.join(", "))),
    })
}

impl Category {
    pub fn len(&self) -> usize {
        self.editions.len()
    }

    pub fn names(&self) -> Vec<&str> {
        self.editions.iter().map(|entry| &*entry.draft.name).collect()
    }

    /// The index of the edition of this name.
    pub fn find(&self, name: &str) -> Result<usize, SettingError> {
        choose(&format!("CAT{:03}", self.number), name, &self.names())
    }

    #[inline]
    pub fn edition(&self, index: usize) -> &Edition {
        let entry = &self.editions[index];
        // Built-in drafts are checked by the tests, and settings by `verify`.
        entry.compiled.get_or_init(|| self.compile(entry).unwrap_or_else(|error| panic!("faulty definition: {error}")))
    }

    pub fn newest(&self) -> &Edition {
        self.edition(self.len() - 1)
    }

    /// Every edition, newest first.
    pub fn editions(&self) -> impl Iterator<Item = &Edition> {
        (0..self.len()).rev().map(|index| self.edition(index))
    }

    fn compile(&self, entry: &Entry) -> syntax::Result<Edition> {
        compile(entry.id, self.number, &entry.draft, &self.extras)
    }

    /// Lays out every edition now, so that a fault is found before any reading.
    fn verify(&self) -> syntax::Result<()> {
        self.editions.iter().try_for_each(|entry| {
            let edition = self.compile(entry)?;
            entry.compiled.get_or_init(|| edition);
            Ok(())
        })
    }
}
