//! Whole-command tests: bytes and arguments in; output, messages and exit status out.

mod captures;
mod filters;
mod standard;
mod support;
mod time;
mod views;
