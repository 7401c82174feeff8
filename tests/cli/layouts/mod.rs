//! Layouts of single categories, on records built by hand.

mod adsb;
mod artas;
mod radar;
mod surface;
mod systems;
mod tracker;
