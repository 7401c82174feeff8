//! Chosen fields as the members of an object, each prepared for the editions that can have it.

use super::snippet::Snippet;
use crate::asterix::{Catalogue, Edition};
use crate::feed::PerEdition;
use crate::output::Codes;
use crate::output::chosen::{BoundField, Chosen, bind};
use crate::query::{Contents, Detector, Field, Name, Notes};

pub struct Members {
    names: Chosen,
    by_edition: PerEdition<BoundMembers>,
}

pub struct BoundMembers {
    pub all: Vec<Member>,
    /// What they need together.
    pub wanted: Contents,
}

pub struct Member {
    pub needs: Contents,
    /// With the comma before it, and the colon.
    pub key: Snippet<32>,
    pub reading: Reading,
}

/// Where a member's value comes from. Any could come from its [`Field`], but that takes three indirect calls.
#[repr(u8)]
#[expect(clippy::large_enum_variant, reason = "nearly all members are fields")]
pub enum Reading {
    Field(BoundField),
    /// All of the Mode S register of this number.
    Register(u8),
    Declared(Box<Declared>),
}

/// What an edition says about a record in words.
pub enum Declared {
    Detection(Box<Detector>),
    Notes(Notes),
}

impl Reading {
    fn new(name: &Name, bound: BoundField, edition: &Edition, catalogue: &Catalogue) -> Self {
        let declared = |declared| Self::Declared(Box::new(declared));
        match name {
            Name::Register(number, fields) if fields.is_empty() => Self::Register(*number),
            Name::Detection => declared(Declared::Detection(
                Detector::new(edition, catalogue).into(),
            )),
            Name::Notes => declared(Declared::Notes(Notes::new(edition, catalogue))),
            _ => Self::Field(bound),
        }
    }
}

impl Members {
    pub fn new(names: Chosen) -> Self {
        Self {
            names,
            by_edition: PerEdition::default(),
        }
    }

    #[inline]
    pub(super) fn of(
        &mut self,
        edition: &Edition,
        codes: Codes,
        catalogue: &Catalogue,
    ) -> &mut BoundMembers {
        self.by_edition.get(edition, || {
            let bound = bind(&self.names, edition, codes, catalogue);
            let fields = self.names.iter().zip(bound);
            let fields = fields.filter(|(_, bound)| !matches!(bound.field, Field::Absent));
            let members = fields.map(|((label, name), bound)| Member {
                needs: bound.field.needs(edition),
                key: Snippet::new(&format!(",{}:", serde_json::Value::from(&**label))),
                reading: Reading::new(name, bound, edition, catalogue),
            });
            let all: Vec<Member> = members.collect();
            let wanted = all.iter().map(|member| member.needs).collect();
            BoundMembers { all, wanted }
        })
    }
}
