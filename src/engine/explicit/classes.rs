//! Sets of letters, as interned binary decision diagrams.

use std::collections::BTreeMap;
use std::ops::Not;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Setup;
use super::cells::{Point, list_cells};
use crate::circuit::{Code, Domains};
use crate::control::{Limit, Stop};
use crate::logic::{Gates, signed};
use crate::spec::{Formula, FormulaNode, Letter, SignalId, Spec, Value, Variable};

/// A comparison is tabulated over all values of its variables, which may have this many bits
/// together. A million evaluations take about a second.
const MOST_TABULATED_BITS: usize = 20;
/// Of a letter. Operations on diagrams go as deep as there are bits.
const MOST_BITS: usize = 2_000;
/// What one row of such a table costs, in units of work.
const ROW_COST: u64 = 2;
/// A new diagram costs a unit of work for each this many of its nodes, and one more.
const NODES_PER_UNIT: usize = 10;

/// A set of letters. Its complement is its neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(u32);

impl Class {
    pub const NONE: Class = Class(0);
    pub const ALL: Class = Class(1);
}

impl Not for Class {
    type Output = Class;

    fn not(self) -> Class {
        Class(self.0 ^ 1)
    }
}

/// A class on which some questions have one answer each.
pub struct Block {
    pub letters: Class,
    pub answers: Vec<bool>,
}

/// Some bits, and for each of their values in turn, the value of each variable that has them.
struct Column {
    bits: Vec<BddVariable>,
    settings: Vec<(Variable, Value)>,
}

pub struct Classes<'a> {
    spec: &'a Spec,
    domains: &'a Domains,
    bits: BddVariableSet,
    /// Each bit is on where the variable's code differs from that of its resting value.
    layout: BTreeMap<Variable, Vec<BddVariable>>,
    /// For each group that is not bit-blasted. Its variables share their bits, which pick a cell.
    cells: FxHashMap<SignalId, Vec<Point>>,
    diagrams: IndexSet<Bdd, FxBuildHasher>,
    /// Of all diagrams, with two more for each remembered intersection.
    nodes: usize,
    node_limit: usize,
    /// Since it was last asked for.
    work: usize,
    intersections: FxHashMap<(Class, Class), Class>,
    formulas: FxHashMap<Formula, Class>,
}

impl Gates for Classes<'_> {
    type Wire = Class;

    fn constant(&self, truth: bool) -> Class {
        signed(Class::ALL, truth)
    }

    fn and(&mut self, left: Class, right: Class) -> Class {
        let key = (left.min(right), left.max(right));
        if let Some(known) = self
            .fold(left, right)
            .or_else(|| self.intersections.get(&key).copied())
        {
            return known;
        }
        let [left, right] = [left, right].map(|class| &self.diagrams[class.0 as usize]);
        let room = self.node_limit.saturating_sub(self.nodes);
        let Some(diagram) = Bdd::binary_op_with_limit(room, left, right, op_function::and) else {
            self.nodes = self.node_limit + 1;
            return Class::NONE;
        };
        self.nodes += 2;
        self.work += 1 + (left.size() + right.size() + diagram.size()) / NODES_PER_UNIT;
        let intersection = self.intern(diagram);
        self.intersections.insert(key, intersection);
        intersection
    }
}

/// What it costs to make the classes of some formulas, in units of work: a few for each row of each
/// comparison's table.
pub fn estimate_tabulation(spec: &Spec, domains: &Domains, formulas: &[Formula]) -> u64 {
    let count_rows = |atom| {
        let variables = spec.expressions.variables([atom]);
        let bits: usize = variables
            .iter()
            .map(|variable| domains.of(variable.signal).width() as usize)
            .sum();
        1 << bits.min(MOST_TABULATED_BITS)
    };
    ROW_COST
        * spec
            .expressions
            .atoms(formulas.iter().copied())
            .into_iter()
            .map(count_rows)
            .sum::<u64>()
}

impl<'a> Classes<'a> {
    /// With bits for the variables of some formulas, for those that are `remembered`, and for all
    /// between those and the present.
    pub fn new(
        setup: Setup<'a>,
        formulas: &[Formula],
        remembered: &[Variable],
    ) -> Result<Self, Stop> {
        let Setup {
            spec,
            domains,
            node_limit,
            ..
        } = setup;
        let group_of_atom = |atom| {
            let signal = spec.expressions.variables([atom]).first()?.signal;
            (!domains.is_bit_blasted(signal)).then(|| (domains.group_of(signal), atom))
        };
        let atoms = spec.expressions.atoms(formulas.iter().copied()).into_iter();
        let mut cells = FxHashMap::default();
        for (group, comparisons) in
            BTreeMap::from_iter(atoms.filter_map(group_of_atom).into_group_map())
        {
            cells.insert(group, list_cells(spec, &comparisons, setup.interrupt)?);
        }

        let read = [
            &spec.expressions.variables(formulas.iter().copied()),
            remembered,
        ]
        .concat();
        let with_fresher =
            |&read: &Variable| (0..=read.lag).map(move |lag| Variable { lag, ..read });
        let variables = read.iter().flat_map(with_fresher).unique().collect_vec();
        // The variable whose bits one has, and how many those are.
        let locate = |variable: Variable| {
            let signal = domains.group_of(variable.signal);
            match cells.get(&signal) {
                Some(points) => (
                    Variable { signal, ..variable },
                    points.len().next_power_of_two().ilog2() as usize,
                ),
                None => (variable, domains.of(variable.signal).width() as usize),
            }
        };
        let owners = variables.iter().copied().map(locate).unique().collect_vec();
        let count: usize = owners.iter().map(|(_, width)| width).sum();
        if count > MOST_BITS {
            return Err(Limit::LetterBits(MOST_BITS).into());
        }
        let bits = BddVariableSet::new_anonymous(count as u16);
        let mut unused = bits.variables().into_iter();
        let allocate = |(owner, width)| (owner, unused.by_ref().take(width).collect());
        let owned: FxHashMap<Variable, Vec<BddVariable>> =
            owners.into_iter().map(allocate).collect();
        let layout = variables
            .into_iter()
            .map(|it| (it, owned[&locate(it).0].clone()))
            .collect();
        Ok(Classes {
            spec,
            domains,
            cells,
            diagrams: [bits.mk_false(), bits.mk_true()].into_iter().collect(),
            bits,
            layout,
            nodes: 0,
            node_limit,
            work: 0,
            intersections: FxHashMap::default(),
            formulas: FxHashMap::default(),
        })
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Once the diagrams have outgrown their limit, intersections mean nothing. Ask before using
    /// one.
    pub fn check_size(&self) -> Result<(), Stop> {
        if self.nodes > self.node_limit {
            return Err(Limit::LetterClasses.into());
        }
        Ok(())
    }

    fn intern(&mut self, diagram: Bdd) -> Class {
        if let Some(position) = self.diagrams.get_index_of(&diagram) {
            return Class(position as u32);
        }
        let class = Class(self.diagrams.len() as u32);
        self.nodes += 2 * diagram.size();
        let complement = diagram.not();
        self.diagrams.extend([diagram, complement]);
        class
    }

    fn class_of_bit(&mut self, bit: BddVariable) -> Class {
        self.intern(self.bits.mk_var(bit))
    }

    /// Each bit of a `prev`, with the bit whose value it takes on the next tick.
    pub fn list_delays(&mut self) -> Vec<[Class; 2]> {
        let mut pairs = Vec::new();
        for (earlier, bits) in &self.layout {
            if let Some(fresher) = earlier.fresher() {
                pairs.extend(
                    bits.iter()
                        .zip(&self.layout[&fresher])
                        .map(|(&old, &new)| [old, new]),
                );
            }
        }
        pairs
            .into_iter()
            .map(|pair| pair.map(|bit| self.class_of_bit(bit)))
            .collect()
    }

    /// The value of a variable whose bits spell `changes`.
    fn decode_value(&self, variable: Variable, changes: Code) -> Value {
        if let Some(points) = self.cells.get(&self.domains.group_of(variable.signal)) {
            let point = &points[(changes as usize).min(points.len() - 1)];
            let (_, value) = point
                .iter()
                .find(|(it, _)| *it == variable)
                .expect("a point has all variables");
            return value.clone();
        }
        let domain = self.domains.of(variable.signal);
        let resting = self.spec.signals[variable.signal].sort.resting_value();
        domain.value(changes ^ domain.code(&resting).unwrap_or(0))
    }

    /// The letters that satisfy a formula.
    pub fn class_of_formula(&mut self, formula: Formula) -> Result<Class, Stop> {
        if let Some(&known) = self.formulas.get(&formula) {
            return Ok(known);
        }
        let node = self.spec.expressions.formula(formula);
        let parts: Vec<Class> = node
            .children()
            .map(|part| self.class_of_formula(part))
            .try_collect()?;
        let class = match node {
            FormulaNode::Not(_) => !parts[0],
            FormulaNode::And(_) => self.all(&parts),
            FormulaNode::Or(_) => self.any(&parts),
            FormulaNode::Implies(..) => self.implies(parts[0], parts[1]),
            FormulaNode::Iff(..) => self.iff(parts[0], parts[1]),
            _ => self.class_of_atom(formula)?,
        };
        self.formulas.insert(formula, class);
        Ok(class)
    }

    fn class_of_atom(&mut self, atom: Formula) -> Result<Class, Stop> {
        let variables = self.spec.expressions.variables([atom]);
        let bits = variables
            .iter()
            .flat_map(|variable| &self.layout[variable])
            .unique()
            .count();
        if bits > MOST_TABULATED_BITS {
            return Err(Limit::Comparison(self.spec.show(atom)).into());
        }
        let columns = self.list_columns(&variables);
        Ok(self.tabulate(atom, &columns, &mut Vec::new()))
    }

    /// A column for each group of variables that share their bits, in the order of the variables.
    fn list_columns(&self, variables: &[Variable]) -> Vec<Column> {
        let list_settings = |bits: &Vec<BddVariable>| {
            let alike = variables.iter().filter(|it| self.layout[it] == *bits);
            let decode = |changes| {
                alike
                    .clone()
                    .map(move |&it| (it, self.decode_value(it, changes)))
            };
            Column {
                bits: bits.clone(),
                settings: (0..1 << bits.len()).flat_map(decode).collect(),
            }
        };
        let all_bits = variables.iter().map(|it| &self.layout[it]);
        all_bits.unique().map(list_settings).collect()
    }

    /// Tries all settings of the `columns`, with the other variables as in `values`.
    fn tabulate(
        &mut self,
        atom: Formula,
        columns: &[Column],
        values: &mut Vec<(Variable, Value)>,
    ) -> Class {
        let Some((Column { bits, settings }, rest)) = columns.split_first() else {
            return self.constant(self.spec.expressions.holds(atom, &values[..]));
        };
        let mut rows = Vec::new();
        for setting in settings.chunks(settings.len() >> bits.len()) {
            values.extend_from_slice(setting);
            rows.push(self.tabulate(atom, rest, values));
            values.truncate(values.len() - setting.len());
        }
        for &bit in bits.iter().rev() {
            let bit = self.class_of_bit(bit);
            let on = rows.split_off(rows.len() / 2);
            rows = on
                .into_iter()
                .zip(rows)
                .map(|(on, off)| self.choose(bit, on, off))
                .collect();
        }
        rows[0]
    }

    /// Partitions a class by some `questions`, into at most `limit` blocks.
    pub fn partition(
        &mut self,
        class: Class,
        questions: &[Class],
        limit: usize,
    ) -> Result<Vec<Block>, Stop> {
        let mut blocks = Vec::new();
        if class != Class::NONE {
            blocks.push(Block {
                letters: class,
                answers: Vec::new(),
            });
        }
        for &question in questions {
            let mut finer = Vec::new();
            for (block, answer) in blocks.iter().cartesian_product([false, true]) {
                let letters = self.and(block.letters, signed(question, answer));
                if letters != Class::NONE {
                    finer.push(Block {
                        letters,
                        answers: [&block.answers[..], &[answer]].concat(),
                    });
                }
            }
            if finer.len() > limit {
                return Err(Limit::Successors.into());
            }
            blocks = finer;
        }
        self.check_size()?;
        Ok(blocks)
    }

    /// A letter of a class that is not empty, as near to rest as can be.
    pub fn pick_letter(&self, class: Class) -> Letter {
        let values = self.diagrams[class.0 as usize]
            .most_negative_valuation()
            .expect("the class is not empty");
        let mut letter = self.spec.resting_letter();
        for (&variable, bits) in self.layout.iter().filter(|(variable, _)| variable.lag == 0) {
            let changes = bits
                .iter()
                .zip(0..)
                .map(|(&bit, at)| Code::from(values[bit]) << at)
                .sum();
            letter[variable.signal] = self.decode_value(variable, changes);
        }
        letter
    }
}
