//! The plugin in a real `App`. Every change must show in the very next frame.

mod app;
mod cameras;
mod extended;
mod objects;
mod occluders;
mod reporting;
mod setup;
mod shadows;
mod yard;
