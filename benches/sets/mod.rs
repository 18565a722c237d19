//! Generated sets of any size, whose verdicts are known from their construction.
//!
//! A set is named `FAMILY-SIZE-sound`, which is consistent, or `FAMILY-SIZE-faulty`, which differs
//! from it in one requirement and is not. A name stands for the same text on every machine.

mod coupled;
mod loose;

use fastrand::Rng;

const ALWAYS: &str = "Globally, it is always the case that";

type Writer = fn(&mut Draft);

/// Each family with its least size.
pub const FAMILIES: [(&str, usize, Writer); 9] = [
    ("slow", 1, loose::write_slow),
    ("relay", 2, loose::write_relay),
    ("line", 2, loose::write_line),
    ("fleet", 10, loose::write_fleet),
    ("wrecks", 10, loose::write_wrecks),
    ("batch", 3, coupled::write_batch),
    ("bus", 2, coupled::write_bus),
    ("slots", 3, coupled::write_slots),
    ("modes", 3, coupled::write_modes),
];

/// A set that is being written.
pub struct Draft {
    size: usize,
    /// 1 in a faulty set, and 0 in a sound one: how far its one critical bound is out.
    fault: usize,
    random: Rng,
    declarations: Vec<String>,
    requirements: Vec<String>,
}

impl Draft {
    fn declare(&mut self, signals: impl AsRef<str>) {
        self.declarations
            .push(format!("signal {}\n", signals.as_ref()));
    }

    fn require(&mut self, requirement: impl AsRef<str>) {
        self.requirements
            .push(format!("{}\n", requirement.as_ref()));
    }

    fn draw(&mut self, least: usize, most: usize) -> usize {
        self.random.u64(least as u64..=most as u64) as usize
    }

    fn pick(&mut self, choices: &[usize]) -> usize {
        choices[self.draw(0, choices.len() - 1)]
    }

    /// The requirements are shuffled, so that their order gives nothing away.
    fn into_text(mut self) -> String {
        for last in 1..self.requirements.len() {
            let other = self.draw(0, last);
            self.requirements.swap(other, last);
        }
        self.declarations.concat() + &self.requirements.concat()
    }
}

/// The set of a name, as `.rt` text.
pub fn write_set(name: &str) -> Option<String> {
    let [family, size, variant] = name.split('-').collect::<Vec<_>>().try_into().ok()?;
    let &(_, least, write) = FAMILIES.iter().find(|(known, ..)| *known == family)?;
    let size: usize = size.parse().ok().filter(|&size| size >= least)?;
    let mut draft = Draft {
        size,
        fault: ["sound", "faulty"].iter().position(|&it| it == variant)?,
        random: Rng::with_seed(size as u64),
        declarations: Vec::new(),
        requirements: Vec::new(),
    };
    write(&mut draft);
    Some(draft.into_text())
}
