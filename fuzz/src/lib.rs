//! The fuzz targets share their bodies with the seeded mutation tests.

#[path = "../../tests/cli/targets.rs"]
pub mod targets;
