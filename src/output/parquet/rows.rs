//! Takes records and error lines apart into the leaf columns of a table.

use std::cell::RefCell;
use std::io::{self, Write};
use std::slice::Iter;

use super::columns::ColumnType;
use super::flags::Flags;
use super::leaf::{Leaf, Position, SLICE, Values};
use super::plan::{Nested, Number, Place, Plan, Planner, Plans};
use super::table::Table;
use crate::asterix::{Catalogue, Edition, Form, NodeId, Shape, Value, bits};
use crate::feed::{Fault, PerEdition, Report, Sink};
use crate::input::Progress;
use crate::output::{Buffer, Codes, json, text};
use crate::query::{Contents, Datum, Field, Key, Name, Scope, Subject};
use crate::time::Stamp;

/// How a chosen field reaches its column in one edition.
#[repr(u8)]
enum Route {
    /// A derived value or a key, into this leaf.
    Single(usize),
    /// All its values, as a list of single ones.
    Listed(Place),
    /// A field on the wire.
    Wire(Plans),
    /// All values of a field on the wire that lies in a list.
    Entries(Nested),
    /// As JSON text, into this leaf.
    Other(usize),
}

/// A chosen field in one edition.
struct Routed {
    needs: Contents,
    field: Field,
    route: Route,
}

/// Adds the objects of numbers that the routes lead to to `flags`.
fn routes(
    table: &Table,
    edition: &Edition,
    catalogue: &Catalogue,
    flags: &mut Vec<Flags>,
) -> Vec<Routed> {
    let all_flags = RefCell::new(std::mem::take(flags));
    let planner = Planner {
        may_gather: true,
        flags: &all_flags,
        edition,
        codes: table.codes,
    };
    let routes = table.placed_columns().filter_map(|(name, column, place)| {
        let field = name.bind(edition, catalogue).ok();
        let field = field.filter(|field| field.can_occur(edition))?;
        let Field::Path(path) = &field else {
            let route = match column.kind {
                ColumnType::List(_) => Route::Listed(place),
                _ => Route::Single(place.leaf),
            };
            return Some((field, route));
        };
        let nodes = edition.variants_at(&path.text);
        let planner = planner.for_layouts(nodes.len());
        let takes_all = |kind: &ColumnType| {
            nodes
                .iter()
                .all(|node| kind.takes(node, edition, table.codes))
        };
        let route = match &column.kind {
            _ if !path.is_plural() => {
                let plans = nodes
                    .iter()
                    .filter_map(|node| planner.column(column, node, place));
                Route::Wire(plans.collect())
            }
            ColumnType::List(entry) if takes_all(entry) => {
                Route::Entries(planner.list(entry, &nodes, place))
            }
            kind => Route::Other(column.has_other.then(|| place.leaf + kind.leaves())?),
        };
        Some((field, route))
    });
    let routed = routes.map(|(field, route)| Routed {
        needs: field.needs(edition),
        field,
        route,
    });
    let routed = routed.collect();
    *flags = all_flags.into_inner();
    routed
}

/// Fills the leaves.
struct Filler<'w> {
    leaves: Vec<Leaf<'w>>,
    flags: Vec<Flags>,
    /// The indexes of those that have gathered something.
    gathering: Vec<usize>,
    json: json::Values,
    codes: Codes,
    turns: u64,
}

impl Filler<'_> {
    fn next_turn(&mut self, row: usize, repetition: i16) -> Position {
        self.turns += 1;
        Position {
            row,
            repetition,
            turn: self.turns,
        }
    }

    fn text(
        &mut self,
        leaf: usize,
        at: Position,
        write: impl FnOnce(&mut json::Values, &mut Buffer),
    ) {
        let leaf = &mut self.leaves[leaf];
        if let Values::Text(text, ends) = &mut leaf.values {
            write(&mut self.json, text);
            ends.push(text.len());
            leaf.mark_present(at);
        }
    }

    fn json(&mut self, leaf: usize, value: &Value<'_>, at: Position) {
        self.text(leaf, at, |json, out| json.datum(out, Datum::Wire(*value)));
    }

    #[inline(always)]
    fn number(&mut self, number: &Number, bytes: &[u8], bit: usize, at: Position) {
        self.leaves[number.leaf].add_number(number.steps(bytes, bit), number.scale, at);
    }

    #[inline(never)]
    fn wire_text(&mut self, leaf: usize, value: &Value<'_>, at: Position) {
        let meaning = self.codes.meaning(value);
        self.text(leaf, at, |json, out| match (meaning, &value.node.shape) {
            (Some(meaning), _) => out.put(meaning),
            (_, Shape::Element(element)) if element.kind.char_bits().is_some() => {
                text::characters(out, value)
            }
            (_, Shape::Explicit { body: None }) => text::hex(out, &value.bytes()[1..]),
            _ => json.datum(out, Datum::Wire(*value)),
        });
    }

    #[inline(always)]
    fn datum(&mut self, index: usize, datum: Datum<'_>, at: Position) {
        let leaf = &mut self.leaves[index];
        match (&mut leaf.values, datum) {
            (Values::Int64(all), Datum::Wire(value)) => all.push(value.raw() as i64),
            (Values::Double(all), Datum::Wire(value)) => all.push(value.number()),
            (_, Datum::Wire(value)) => return self.wire_text(index, &value, at),
            (Values::Int32(all), Datum::Count(count)) => all.push(count as i32),
            (Values::Int64(all), Datum::Count(count)) => all.push(count as i64),
            (Values::Int64(all), Datum::Time(Stamp::Dated { seconds, nanos, .. })) => {
                all.push(seconds * 1_000_000 + i64::from(nanos / 1000));
            }
            (Values::Double(all), Datum::Number(number)) => all.push(number),
            _ => return self.datum_text(index, datum, at),
        }
        leaf.mark_present(at);
    }

    #[inline(never)]
    fn datum_text(&mut self, leaf: usize, datum: Datum<'_>, at: Position) {
        self.text(leaf, at, |json, out| match datum {
            Datum::Text(text) => out.put(text),
            Datum::Mode1(code) => _ = write!(out, "{code:02o}"),
            Datum::Endpoint(endpoint) => _ = write!(out, "{endpoint}"),
            Datum::Bytes(bytes) => text::hex(out, bytes),
            _ => json.datum(out, datum),
        });
    }

    #[inline(always)]
    fn value(&mut self, plan: &Plan, value: &Value<'_>, at: Position) {
        match plan {
            Plan::Number(number) => self.number(number, value.record.bytes, value.bit, at),
            Plan::Flags(index) => {
                let word = bits::read(value.record.bytes, value.bit, 64);
                if self.flags[*index].gather(word, at.row) == 1 {
                    self.gathering.push(*index);
                }
            }
            _ => self.nested(plan, value, at),
        }
    }

    #[inline(always)]
    fn variant(&mut self, plans: &Plans, value: &Value<'_>, at: Position) {
        if let Some((_, plan)) = plans.iter().find(|(node, _)| *node == value.node.id) {
            self.value(plan, value, at);
        }
    }

    #[inline(never)]
    fn nested(&mut self, plan: &Plan, value: &Value<'_>, at: Position) {
        match plan {
            Plan::Number(_) | Plan::Flags(_) => self.value(plan, value, at),
            Plan::Text(leaf) => self.wire_text(*leaf, value, at),
            Plan::Json(leaf) => self.json(*leaf, value, at),
            Plan::Struct(plan) => self.object(plan, value, at),
            Plan::List(plan) => {
                let mut entries = 0;
                value.fields(|entry| self.entry(plan, &entry, at, &mut entries));
                self.mark_absent(plan, at);
            }
        }
    }

    fn spread_flags(&mut self) {
        for index in self.gathering.drain(..) {
            self.flags[index].spread(&mut self.leaves);
        }
    }

    fn object(&mut self, plan: &Nested, object: &Value<'_>, at: Position) {
        if let Some(other) = plan.other
            && object.record.layout.irregular
            && let Form::Bytes(_) = object.form()
        {
            return self.json(other, object, at);
        }
        let ahead = &mut plan.members.iter();
        if let Shape::Group(fields) = &object.node.shape {
            for &id in fields {
                self.member(ahead, &object.placed(id), at);
            }
        } else if let Some(parts) = object.subfields() {
            for (id, bit) in parts {
                self.member(ahead, &object.record.value(id, bit), at);
            }
        } else {
            object.fields(|field| self.member(ahead, &field, at));
        }
        self.mark_absent(plan, at);
    }

    /// Adds a field of an object by one of the plans `ahead`. The fields come in the order of their plans.
    #[inline(always)]
    fn member(&mut self, ahead: &mut Iter<'_, (NodeId, Plan)>, field: &Value<'_>, at: Position) {
        let mut search = ahead.clone();
        if let Some((_, plan)) = search.find(|(node, _)| *node == field.node.id) {
            *ahead = search;
            self.value(plan, field, at);
        }
    }

    /// The position of the next entry of a list that stands at `list`. It counts the `entries`.
    fn next_entry(&mut self, place: Place, list: Position, entries: &mut usize) -> Position {
        *entries += 1;
        if *entries == 1 {
            list
        } else {
            self.next_turn(list.row, place.lists + 1)
        }
    }

    fn entry(&mut self, plan: &Nested, entry: &Value<'_>, list: Position, entries: &mut usize) {
        let at = self.next_entry(plan.place, list, entries);
        self.variant(&plan.members, entry, at);
    }

    /// Gives a null to each leaf that an object or an empty list has left out.
    #[inline(always)]
    fn mark_absent(&mut self, plan: &Nested, at: Position) {
        for leaf in &mut self.leaves[plan.leaves.clone()] {
            if leaf.turn < at.turn {
                leaf.mark(at, plan.place.level + 1);
            }
        }
    }

    #[inline(always)]
    fn field(&mut self, field: &Field, route: &Route, subject: &Subject<'_>, at: Position) {
        let record = subject.report.record;
        match (field, route) {
            (Field::Path(path), Route::Wire(plans)) if !record.layout.has_rfs => {
                if let Some(value) = path.first(record) {
                    self.variant(plans, &value, at);
                }
            }
            (Field::Key(key), &Route::Single(leaf)) => {
                key.each(
                    subject,
                    #[inline(always)]
                    |datum| self.datum(leaf, datum, at),
                );
            }
            _ => self.each_value(field, route, subject, at),
        }
    }

    #[inline(never)]
    fn each_value(&mut self, field: &Field, route: &Route, subject: &Subject<'_>, at: Position) {
        let mut count = 0;
        match route {
            Route::Other(leaf) => {
                field.each(subject, None, |_| count += 1);
                if count > 0 {
                    self.text(*leaf, at, |json, out| _ = json.field(out, field, subject));
                }
            }
            _ => field.each(subject, None, |datum| match (route, datum) {
                (Route::Entries(plan), Datum::Wire(entry)) => {
                    self.entry(plan, &entry, at, &mut count)
                }
                (Route::Listed(place), _) => {
                    let at = self.next_entry(*place, at, &mut count);
                    self.datum(place.leaf, datum, at);
                }
                // RFS can hold further copies of an item.
                _ if std::mem::replace(&mut count, 1) == 1 => {}
                (Route::Wire(plans), Datum::Wire(value)) => self.variant(plans, &value, at),
                (Route::Single(leaf), _) => self.datum(*leaf, datum, at),
                _ => {}
            }),
        }
    }
}

pub struct Rows<'a, 'w> {
    table: &'a Table,
    scope: &'a Scope<'a>,
    /// With what they need together.
    routes: PerEdition<(Vec<Routed>, Contents)>,
    filler: Filler<'w>,
    /// The rows of the slice at hand.
    rows: usize,
    /// The id of the last record's edition.
    edition: Option<usize>,
}

impl<'a, 'w> Rows<'a, 'w> {
    pub fn new(table: &'a Table, scope: &'a Scope<'a>, leaves: Vec<Leaf<'w>>) -> Self {
        Self {
            table,
            scope,
            routes: PerEdition::default(),
            filler: Filler {
                leaves,
                flags: Vec::new(),
                gathering: Vec::new(),
                json: json::Values::new(table.codes),
                codes: table.codes,
                turns: 0,
            },
            rows: 0,
            edition: None,
        }
    }

    fn end_row(&mut self) -> Progress {
        self.rows += 1;
        if self.rows == SLICE {
            self.write_slice()?;
        }
        Ok(())
    }

    fn write_slice(&mut self) -> io::Result<()> {
        self.filler.spread_flags();
        let rows = std::mem::take(&mut self.rows);
        Ok(self
            .filler
            .leaves
            .iter_mut()
            .try_for_each(|leaf| leaf.write(rows))?)
    }

    pub fn finish(mut self) -> io::Result<Vec<Leaf<'w>>> {
        self.write_slice()?;
        Ok(self.filler.leaves)
    }
}

impl Sink for Rows<'_, '_> {
    fn record(&mut self, report: &Report<'_>) -> Progress {
        let record = report.record;
        let subject = Subject::new(report, self.scope);
        let at = self.filler.next_turn(self.rows, 0);
        // Another edition can have other ways to the same leaves, whose values have to stay in order.
        if self.edition.replace(record.edition.id) != Some(record.edition.id) {
            self.filler.spread_flags();
        }
        let make = || {
            let flags = &mut self.filler.flags;
            let routes = routes(self.table, record.edition, self.scope.catalogue, flags);
            let wanted = routes.iter().map(|routed| routed.needs).collect();
            (routes, wanted)
        };
        let (routes, wanted) = self.routes.get(record.edition, make);
        // In a whole record, an item that RFS holds stands there and not beside it, as in JSON.
        let is_in_rfs = |field: &Field| {
            let Field::Path(path) = field else {
                return false;
            };
            let name = &record.edition.item(path.item).name;
            self.table.is_whole && record.items().all(|(_, item)| item.node.name != *name)
        };
        let contents = subject.contents(*wanted);
        for Routed {
            needs,
            field,
            route,
        } in routes
        {
            if contents.overlaps(*needs) && !(record.layout.has_rfs && is_in_rfs(field)) {
                self.filler.field(field, route, &subject, at);
            }
        }
        if let Some(leaf) = self.table.undecoded().filter(|_| record.layout.irregular) {
            self.filler.datum(leaf, Datum::Bytes(record.bytes), at);
        }
        self.end_row()
    }

    /// As in CSV, an error has a row only if there is a column for its message.
    fn fault(&mut self, fault: &Fault<'_>) -> Progress {
        let is_error = |(name, ..): (&Name, _, _)| matches!(name, Name::Key(Key::Error));
        if !self.table.placed_columns().any(is_error) {
            return Ok(());
        }
        let at = self.filler.next_turn(self.rows, 0);
        for (name, _, place) in self.table.placed_columns() {
            if let Name::Key(key) = name
                && let Some(datum) = key.of_fault(fault, self.scope)
            {
                self.filler.datum(place.leaf, datum, at);
            }
        }
        if let Some(leaf) = self.table.undecoded() {
            self.filler.datum(leaf, Datum::Bytes(fault.bytes), at);
        }
        self.end_row()
    }
}
