//! Turns the filter options into a checked filter.

use anyhow::anyhow;

use super::args::Filters;
use super::values;
use crate::asterix::Catalogue;
use crate::asterix::expr::{self, Expr};
use crate::query::{Condition, Filter, NumberSet, Window};

/// A `--where` condition, and whether it needs the date or a site.
fn condition(text: &str, catalogue: &Catalogue) -> anyhow::Result<(Expr, bool)> {
    let checked = expr::parse(text)
        .and_then(|expr| Condition::check(&expr, catalogue).map(|context| (expr, context)));
    checked.map_err(|error| {
        // Only the part around the fault is shown, with a mark under it.
        let start = error.position.saturating_sub(60);
        let shown: String = text
            .chars()
            .skip(start)
            .take(100)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        anyhow!(
            "--where, {error}\n  {shown}\n  {}^",
            " ".repeat(error.position - start)
        )
    })
}

/// The filter, and whether it needs the date or a site.
pub fn build(args: &Filters, catalogue: &Catalogue) -> anyhow::Result<(Filter, bool)> {
    let window = Window::new(args.from, args.to).map_err(|why| anyhow!(why))?;
    let conditions = args
        .conditions
        .iter()
        .map(|text| condition(text, catalogue))
        .collect::<anyhow::Result<Vec<_>>>()?;
    let context =
        window.is_some_and(|window| window.dated) || conditions.iter().any(|(_, context)| *context);
    let types = args.types.iter().map(|text| {
        values::message_type(text, catalogue).map_err(|why| anyhow!("--type {text}: {why}"))
    });
    let filter = Filter {
        cats: NumberSet(args.cat.clone()),
        sacs: NumberSet(args.sac.clone()),
        sics: NumberSet(args.sic.clone()),
        sources: args.source.clone(),
        types: types.collect::<anyhow::Result<_>>()?,
        ports: NumberSet(args.port.clone()),
        window,
        condition: conditions
            .into_iter()
            .map(|(expr, _)| expr)
            .reduce(|all, next| Expr::All(vec![all, next])),
        dedupe: args.dedupe,
        limit: args.limit,
    };
    Ok((filter, context))
}
