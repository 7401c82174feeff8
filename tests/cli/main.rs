//! Whole-command tests: bytes and arguments in; output, messages and exit status out.

mod captures;
mod check;
mod containers;
mod damage;
mod definitions;
mod derived;
mod diff;
mod editions;
mod exports;
mod filters;
mod help;
mod layouts;
mod live;
mod manual;
mod network;
mod plot;
mod queries;
mod standard;
mod stored;
mod summary;
mod support;
mod terminal;
mod threads;
mod time;
mod views;
mod writing;
