//! The plugin in a real `App`. Every change must show in the very next frame.

mod app;
mod cameras;
mod objects;
mod occluders;
mod yard;
