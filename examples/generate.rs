//! Writes benchmark sets into a folder:
//! `cargo run --example generate -- FOLDER fleet-1000-sound line-50-faulty`

#[path = "../benches/sets/mod.rs"]
mod sets;

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use itertools::Itertools;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args().skip(1);
    let folder = PathBuf::from(arguments.next().ok_or("name a folder, and then the sets")?);
    fs::create_dir_all(&folder)?;
    for name in arguments {
        let text = sets::write_set(&name).ok_or_else(|| {
            let families = sets::FAMILIES.map(|(family, least, _)| format!("{family}-{least}"));
            format!(
                "`{name}` is not FAMILY-SIZE-sound or FAMILY-SIZE-faulty; the smallest are {}",
                families.iter().join(", ")
            )
        })?;
        fs::write(folder.join(format!("{name}.rt")), text)?;
    }
    Ok(())
}
