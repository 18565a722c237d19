//! Lazy SMT.
//!
//! To the SAT solver a constraint is just a variable. When it finds a model, the constraints that
//! the model relies on go to the theory, and each conflict among them is forbidden by a new clause.
//! Such clauses are true of all values, so they stay for later queries.

use itertools::Itertools;

use super::{ArithmeticSolver, Formulas, Theory, TheoryConflict};
use crate::control::Stop;
use crate::logic::{Lit, Node, signed};
use crate::sat::{Answer, Literal};

/// A node or a literal in the latest model. Those that are false come first, the cheapest leading.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Evaluation {
    value: bool,
    /// The cost of the atoms that the value rests on.
    cost: u32,
}

/// An incremental solver for queries over one growing graph.
pub struct SmtSolver<F: Formulas> {
    cnf: ArithmeticSolver,
    theory: F::Theory,
    encoder: F::Encoder,
    /// By node. Nodes inside a wide conjunction or a choice have no variable.
    literals: Vec<Option<Literal>>,
    /// The latest model, by node and as far as it has been asked for.
    model: Vec<Option<Evaluation>>,
    solution: <F::Theory as Theory>::Solution,
    /// Scratch space, by node.
    visited: Vec<bool>,
}

impl<F: Formulas> SmtSolver<F> {
    /// The `encoder` belongs with the solver `cnf`, which takes care of any arithmetic.
    pub fn new(theory: F::Theory, cnf: ArithmeticSolver, encoder: F::Encoder) -> Self {
        SmtSolver {
            cnf,
            theory,
            encoder,
            literals: Vec::new(),
            model: Vec::new(),
            solution: Default::default(),
            visited: Vec::new(),
        }
    }

    pub fn cnf(&self) -> &ArithmeticSolver {
        &self.cnf
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        self.cnf.take_work()
    }

    pub fn encoder(&self) -> &F::Encoder {
        &self.encoder
    }

    /// The theory's part of the latest model.
    pub fn solution(&self) -> &<F::Theory as Theory>::Solution {
        &self.solution
    }

    /// Gives the solver some atoms that no query may mention, so that every model has a value for
    /// them that arithmetic allows.
    pub fn include_atoms(&mut self, formulas: &F, atoms: impl IntoIterator<Item = Lit>) {
        self.literals.resize(formulas.graph().size(), None);
        for atom in atoms {
            self.encode(formulas, atom);
        }
    }

    /// Whether all of `roots` can hold, together with the axioms.
    pub fn solve(&mut self, formulas: &F, roots: &[Lit]) -> Result<Answer, Stop> {
        let nodes = formulas.graph().size();
        self.literals.resize(nodes, None);
        let roots = [&[formulas.axioms()], roots].concat();
        let assumptions = roots
            .iter()
            .map(|&root| self.encode(formulas, root))
            .collect_vec();
        loop {
            let answer = self.cnf.solve(&assumptions)?;
            if !answer.is_sat() {
                return Ok(answer.without_first(1));
            }
            self.model.clear();
            self.model.resize(nodes, None);
            if self.check_model(formulas, &roots) {
                return Ok(Answer::Sat);
            }
        }
    }

    /// Whether the theory accepts the latest model. If not, it learns from as many conflicts as it
    /// can find by dropping one constraint of each.
    fn check_model(&mut self, formulas: &F, roots: &[Lit]) -> bool {
        let implicant = self.find_implicant(formulas, roots).into_iter();
        let (mut lits, mut constraints): (Vec<Lit>, Vec<_>) = implicant
            .filter_map(|lit| Some((lit, formulas.constraint(lit)?)))
            .unzip();
        let mut is_accepted = true;
        loop {
            match self.theory.solve(&constraints) {
                Ok(solution) => {
                    self.solution = solution;
                    return is_accepted;
                }
                Err(TheoryConflict(conflict)) => {
                    let clause = conflict
                        .iter()
                        .map(|&at| !self.encode(formulas, lits[at]))
                        .collect_vec();
                    self.cnf.add_clause(&clause);
                    lits.swap_remove(conflict[0]);
                    constraints.swap_remove(conflict[0]);
                    is_accepted = false;
                }
            }
        }
    }

    fn encode(&mut self, formulas: &F, lit: Lit) -> Literal {
        let literal = match self.literals[lit.index()] {
            Some(known) => known,
            None => self.encode_node(formulas, lit.positive()),
        };
        self.literals[lit.index()] = Some(literal);
        signed(literal, lit.is_positive())
    }

    /// The solver's time goes into assigning variables, so a wide conjunction or an if-then-else
    /// gets one variable in all.
    fn encode_node(&mut self, formulas: &F, node: Lit) -> Literal {
        let graph = formulas.graph();
        if let Some(parts) = graph.match_choice(node) {
            let [condition, then, otherwise] = parts.map(|part| self.encode(formulas, part));
            return self.cnf.clauses().define_choice(condition, then, otherwise);
        }
        match graph.node(node) {
            Node::False => Literal::FALSE,
            Node::Leaf(atom) => match F::as_constraint(atom) {
                Some(constraint) => self.theory.define_atom(constraint, self.cnf.clauses()),
                None => formulas.encode_atom(atom, &mut self.encoder, &mut self.cnf),
            },
            Node::And(..) => {
                let stays_whole = |part: Lit| {
                    self.literals[part.index()].is_some() || graph.match_choice(part).is_some()
                };
                let parts = graph.conjuncts(node, stays_whole);
                let parts = parts
                    .into_iter()
                    .map(|part| self.encode(formulas, part))
                    .collect_vec();
                self.cnf.clauses().define_conjunction(&parts)
            }
        }
    }

    /// The value of an atom in the latest model, if the solver has a variable for it.
    pub fn atom_value(&self, atom: Lit) -> Option<bool> {
        let literal = self.literals.get(atom.index()).copied().flatten()?;
        Some(self.cnf.value(literal))
    }

    /// The value of a root of the latest satisfiable query, or of a part of one.
    pub fn value(&mut self, formulas: &F, lit: Lit) -> bool {
        self.evaluate(formulas, lit).value
    }

    fn evaluate(&mut self, formulas: &F, lit: Lit) -> Evaluation {
        let node = match self.model[lit.index()] {
            Some(known) => known,
            None => self.evaluate_node(formulas, lit.positive()),
        };
        self.model[lit.index()] = Some(node);
        Evaluation {
            value: node.value == lit.is_positive(),
            ..node
        }
    }

    fn evaluate_node(&mut self, formulas: &F, node: Lit) -> Evaluation {
        match formulas.graph().node(node) {
            Node::False => Evaluation {
                value: false,
                cost: 0,
            },
            Node::Leaf(atom) => Evaluation {
                value: self.atom_value(node) == Some(true),
                cost: F::atom_cost(atom),
            },
            Node::And(left, right) => {
                let left = self.evaluate(formulas, left);
                let right = self.evaluate(formulas, right);
                if left.value && right.value {
                    Evaluation {
                        value: true,
                        cost: left.cost.saturating_add(right.cost),
                    }
                } else {
                    left.min(right)
                }
            }
        }
    }

    /// Atoms, signed as in the latest model, that suffice for some of its roots to hold. A
    /// conjunction that fails is put down to its cheapest failing side.
    pub fn find_implicant(&mut self, formulas: &F, roots: &[Lit]) -> Vec<Lit> {
        self.visited.clear();
        self.visited.resize(self.model.len(), false);
        let mut pending = roots.to_vec();
        let mut implicant = Vec::new();
        while let Some(node) = pending.pop().map(Lit::positive) {
            if self.visited[node.index()] {
                continue;
            }
            self.visited[node.index()] = true;
            let value = self.value(formulas, node);
            match formulas.graph().node(node) {
                Node::False => {}
                Node::Leaf(_) => implicant.push(signed(node, value)),
                Node::And(left, right) if value => pending.extend([left, right]),
                Node::And(left, right) => {
                    let prefers_right =
                        self.evaluate(formulas, right) < self.evaluate(formulas, left);
                    pending.push(if prefers_right { right } else { left });
                }
            }
        }
        implicant
    }
}
