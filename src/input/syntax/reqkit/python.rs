//! The little Python that ReqKit files use: assignments of lists, integers and z3's formulas.

use rustc_hash::FxHashMap;

use super::ReqKit;
use crate::input::syntax::cursor::{Cursor, syntax_error};
use crate::input::syntax::lexer::{Dialect, Kind};
use crate::input::syntax::tree::{List, strip_quotes};
use crate::input::syntax::{
    Expression, Form, Item, Name, Parsed, SignalsSyntax, SortSyntax, Spelling, Tree,
};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{Number, NumberKind, Relation, SourceId, Span};
use crate::text::{counted, listed_names, nearest};

/// The most nodes of a value with its variables written out, at four bytes of text each. Without
/// it, 40 lines of `x = And(x, x)` would take for ever to lower.
const LARGEST_VALUE: u64 = limits::BYTES / 4;

/// How many variables are compared with a misspelt one, so that errors stay cheap in a huge file.
const SPELLINGS_COMPARED: usize = 10_000;

/// Those of z3 that make a formula of others.
const FUNCTIONS: [&str; 6] = ["And", "Or", "Not", "If", "Implies", "Xor"];

/// A Python value. A list is a [`Form::Tuple`].
#[derive(Clone, Copy)]
pub struct Value {
    pub expression: Expression,
    /// The depth and the size of the expression, with every variable written out.
    depth: u32,
    size: u32,
}

impl Value {
    fn leaf(expression: Expression) -> Self {
        Value {
            expression,
            depth: 0,
            size: 1,
        }
    }
}

pub struct Variable {
    pub value: Value,
    /// Something has read this or an earlier value.
    pub is_used: bool,
}

/// The elements of a list, or the operands of a call or a comparison.
#[derive(Default)]
struct Operands {
    expressions: Vec<Expression>,
    /// The greatest of their depths, and the sum of their sizes.
    depth: u32,
    size: u64,
}

impl Operands {
    fn push(&mut self, value: Value) {
        self.expressions.push(value.expression);
        self.depth = self.depth.max(value.depth);
        self.size += u64::from(value.size);
    }
}

impl Cursor<'_> {
    /// Whether `if __name__ == "__main__":` starts here. ReqKit imports a file, so that block never
    /// runs.
    fn at_main_guard(&self) -> bool {
        let mut ahead = self.clone();
        let opens = ahead.eat_word("if")
            && ahead.eat_word("__name__")
            && ahead.eat(Kind::Relation(Relation::Equal));
        opens && strip_quotes(ahead.text()) == "__main__" && ahead.ahead().kind() == Kind::Sign(':')
    }
}

pub struct Reader<'a> {
    pub cursor: Cursor<'a>,
    pub tree: &'a mut Tree,
    pub variables: FxHashMap<&'a str, Variable>,
    pub file: ReqKit,
    /// Some list has more rows than a set may have requirements.
    has_too_many_rows: bool,
}

impl<'a> Reader<'a> {
    pub fn new(source: SourceId, text: &'a str, tree: &'a mut Tree) -> Self {
        Reader {
            cursor: Cursor::new(source, text, Dialect::Python),
            tree,
            variables: FxHashMap::default(),
            file: ReqKit::default(),
            has_too_many_rows: false,
        }
    }

    /// Reads the whole text. A broken statement becomes an item, and the next one is read.
    pub fn parse_statements(&mut self) -> Result<(), Diagnostic> {
        let mut broken = 0;
        while self.cursor.kind() != Kind::End {
            let start = self.cursor.clone();
            let Err(error) = self.parse_statement() else {
                continue;
            };
            broken += 1;
            if self.has_too_many_rows || broken > limits::REQUIREMENTS {
                return Err(limits::too_many_requirements());
            }
            self.file
                .items
                .push(Item::BadDeclaration(Vec::new(), Box::new(error)));
            // The variable gets a value all the same, so that it is not reported as unassigned.
            let nothing = self.tree.add_list(&[]);
            let empty = self.tree.add(start.span(), Form::Tuple(nothing));
            self.assign(start.text(), Value::leaf(empty));
            self.cursor = start.ahead();
            while self.cursor.kind() != Kind::End && !self.at_statement() {
                self.cursor.advance();
            }
        }
        Ok(())
    }

    /// Whether an assignment or a call starts here that is not the rest of an earlier one.
    fn at_statement(&self) -> bool {
        let is_operand = FUNCTIONS.contains(&self.cursor.text());
        self.cursor.at_margin()
            && self.cursor.kind() == Kind::Word
            && !is_operand
            && matches!(self.cursor.ahead().kind(), Kind::Sign('=' | '('))
    }

    /// An assignment. Docstrings, imports and the block for `__main__` are passed over.
    fn parse_statement(&mut self) -> Parsed<()> {
        const HELP: &str = "ReqKit files are read, not run: only assignments are understood";
        let cursor = &mut self.cursor;
        if cursor.eat(Kind::String) || cursor.eat_sign(';') {
            return Ok(());
        }
        if cursor.eat_word("from") || cursor.eat_word("import") {
            while !cursor.starts_line() && !cursor.eat_sign(';') {
                cursor.advance();
            }
            return Ok(());
        }
        if cursor.at_main_guard() {
            cursor.advance();
            while cursor.kind() != Kind::End && !cursor.at_margin() {
                cursor.advance();
            }
            return Ok(());
        }

        let name = cursor.text();
        cursor
            .expect(Kind::Word, "an assignment")
            .map_err(|error| error.advise(HELP))?;
        cursor
            .expect_sign('=')
            .map_err(|error| error.advise(HELP))?;
        let mut value = self.parse_value()?;
        if !self.cursor.starts_line() && self.cursor.kind() != Kind::Sign(';') {
            return Err(self.cursor.unexpected("the end of the line").advise(HELP));
        }
        // An error within a compound value is then shown here, and not at each of its uses.
        if value.size > 1 && !matches!(self.tree.form(value.expression), Form::Shared(_)) {
            let span = self.tree.span(value.expression);
            value.expression = self.tree.add(span, Form::Shared(value.expression));
        }
        self.assign(name, value);
        Ok(())
    }

    fn assign(&mut self, name: &'a str, value: Value) {
        let unused = Variable {
            value,
            is_used: false,
        };
        self.variables.entry(name).or_insert(unused).value = value;
    }

    /// An operand, or two with `==` or `!=` between them.
    fn parse_value(&mut self) -> Parsed<Value> {
        let start = self.cursor.span();
        let left = self.parse_operand()?;
        let Kind::Relation(relation @ (Relation::Equal | Relation::Unequal)) = self.cursor.kind()
        else {
            return Ok(left);
        };
        self.cursor.advance();
        let mut sides = Operands::default();
        sides.push(left);
        sides.push(self.parse_operand()?);
        let list = self.tree.add_list(&sides.expressions);
        self.add_compound(start, &sides, Form::Compare(relation, list))
    }

    fn parse_operand(&mut self) -> Parsed<Value> {
        let start = self.cursor.span();
        let word = self.cursor.text();
        match self.cursor.kind() {
            Kind::Sign('[' | '(') => return self.parse_brackets(),
            Kind::Sign('-') | Kind::Number => return self.parse_integer(),
            _ => self.cursor.expect(Kind::Word, "a value")?,
        }
        let is_called = self.cursor.kind() == Kind::Sign('(') && !self.cursor.starts_line();
        match word {
            "True" | "False" => Ok(Value::leaf(
                self.tree.add(start, Form::Truth(word == "True")),
            )),
            "Bool" if is_called => self.parse_signal(start),
            _ if is_called => self.parse_call(start, word),
            _ => self.read_variable(start, word),
        }
    }

    /// A list, a tuple, or one value in parentheses.
    fn parse_brackets(&mut self) -> Parsed<Value> {
        let start = self.cursor.span();
        let closing = if self.cursor.kind() == Kind::Sign('[') {
            ']'
        } else {
            ')'
        };
        let elements = self.parse_sequence(closing)?;
        if closing == ')'
            && let [expression] = elements.expressions[..]
        {
            return Ok(Value {
                expression,
                depth: elements.depth,
                size: elements.size as u32,
            });
        }
        let list = self.tree.add_list(&elements.expressions);
        self.add_compound(start, &elements, Form::Tuple(list))
    }

    fn parse_integer(&mut self) -> Parsed<Value> {
        let start = self.cursor.span();
        let is_negative = self.cursor.eat_sign('-');
        if !Number::parse(self.cursor.text()).is_some_and(|number| number.is_integer()) {
            return Err(self.cursor.unexpected("a whole number"));
        }
        let mut integer = self
            .tree
            .add(self.cursor.span(), Form::Number(NumberKind::Integer));
        self.cursor.advance();
        if is_negative {
            integer = self
                .tree
                .add(self.cursor.since(start), Form::Negate(integer));
        }
        Ok(Value::leaf(integer))
    }

    /// The value of the variable that is named at `span`.
    fn read_variable(&mut self, span: Span, name: &str) -> Parsed<Value> {
        if let Some(variable) = self.variables.get_mut(name) {
            variable.is_used = true;
            let expression = self.tree.add_alias(span, variable.value.expression);
            return Ok(Value {
                expression,
                ..variable.value
            });
        }
        let message = format!("`{name}` has not been assigned");
        let error = Diagnostic::error(Code::UnknownName, message).at(span);
        match nearest(
            name,
            self.variables.keys().copied().take(SPELLINGS_COMPARED),
        ) {
            Some(near) => Err(error.suggest(near, span, near)),
            None => Err(error),
        }
    }

    /// `Bool('name')` from the parenthesis on, which both declares the signal and reads it.
    fn parse_signal(&mut self, start: Span) -> Parsed<Value> {
        self.cursor.advance();
        let name = Name {
            span: self.cursor.span(),
            spelling: Spelling::Quoted,
        };
        let inside = strip_quotes(self.cursor.text());
        if self.cursor.kind() != Kind::String || inside.is_empty() || inside.contains('\n') {
            return Err(self.cursor.unexpected("the name of a signal in quotes"));
        }
        self.cursor.advance();
        self.cursor.expect_sign(')')?;
        self.file.items.push(Item::Signals(SignalsSyntax {
            names: Box::new([name]),
            sort: SortSyntax::Bool,
            direction: None,
        }));
        let string = self.tree.add(name.span, Form::Name(name.spelling));
        Ok(Value::leaf(
            self.tree.add_alias(self.cursor.since(start), string),
        ))
    }

    /// One of the [`FUNCTIONS`], from the parenthesis on.
    fn parse_call(&mut self, start: Span, function: &str) -> Parsed<Value> {
        if !FUNCTIONS.contains(&function) {
            return Err(Diagnostic::error(
                Code::Unsupported,
                format!("`{function}` is not supported"),
            )
            .at(start)
            .advise(format!(
                "the functions are `Bool`, {}",
                listed_names(FUNCTIONS)
            )));
        }
        let mut arguments = self.parse_sequence(')')?;
        let span = self.cursor.since(start);
        let form = match (function, &arguments.expressions[..]) {
            ("And", operands) => Form::And(self.spread_list(operands)),
            ("Or", operands) => Form::Or(self.spread_list(operands)),
            ("Not", &[operand]) => Form::Not(operand),
            ("Implies", sides @ [_, _]) => Form::Implies(self.tree.add_list(sides)),
            ("Xor", sides @ [_, _]) => Form::Compare(Relation::Unequal, self.tree.add_list(sides)),
            ("If", &[condition, then, otherwise]) => {
                // The condition is written out twice, two levels down.
                (arguments.depth, arguments.size) = (arguments.depth + 2, 2 * arguments.size);
                self.spell_out_choice(span, [condition, then, otherwise])
            }
            _ => {
                let count = match function {
                    "Not" => 1,
                    "If" => 3,
                    _ => 2,
                };
                return Err(syntax_error(
                    span,
                    format!("this takes exactly {}", counted(count, "argument")),
                ));
            }
        };
        self.add_compound(start, &arguments, form)
    }

    /// `If(condition, then, otherwise)` between formulas, as a disjunction.
    fn spell_out_choice(
        &mut self,
        span: Span,
        [condition, then, otherwise]: [Expression; 3],
    ) -> Form {
        let negation = self.tree.add(span, Form::Not(condition));
        let cases = [[condition, then], [negation, otherwise]].map(|case| {
            let list = self.tree.add_list(&case);
            self.tree.add(span, Form::And(list))
        });
        Form::Or(self.tree.add_list(&cases))
    }

    /// The operands of `And` or `Or`, where `And([a, b])` is `And(a, b)`.
    fn spread_list(&mut self, arguments: &[Expression]) -> List {
        if let &[only] = arguments
            && let Form::Tuple(list) = self.resolve_form(only)
        {
            return list;
        }
        self.tree.add_list(arguments)
    }

    /// Values with commas between them, from the opening bracket to the `closing` one.
    fn parse_sequence(&mut self, closing: char) -> Parsed<Operands> {
        self.cursor.descend()?;
        self.cursor.advance();
        let mut operands = Operands::default();
        while !self.cursor.eat_sign(closing) {
            operands.push(self.parse_value()?);
            if operands.expressions.len() > limits::REQUIREMENTS
                && self.read_list(operands.expressions[0]).is_some()
            {
                self.has_too_many_rows = true;
                return Err(limits::too_many_requirements());
            }
            if !self.cursor.eat_sign(',') && self.cursor.kind() != Kind::Sign(closing) {
                return Err(self.cursor.unexpected(&format!("`,` or `{closing}`")));
            }
        }
        self.cursor.ascend();
        Ok(operands)
    }

    /// Adds a value that is made of `operands`, if it is within the limits when written out.
    fn add_compound(&mut self, start: Span, operands: &Operands, form: Form) -> Parsed<Value> {
        let span = self.cursor.since(start);
        let depth = operands.depth + 1;
        let size = operands.size + 1;
        if depth as usize > limits::NESTING {
            return Err(limits::too_deep().at(span));
        }
        if size > LARGEST_VALUE {
            return Err(limits::too_large_when("with its variables written out").at(span));
        }
        Ok(Value {
            expression: self.tree.add(span, form),
            depth,
            size: size as u32,
        })
    }

    /// The form of an expression, or of the value of the variable that it is.
    fn resolve_form(&self, expression: Expression) -> Form {
        match self.tree.form(expression) {
            Form::Shared(value) => self.resolve_form(value),
            form => form,
        }
    }

    /// The elements, if the expression is a list.
    pub fn read_list(&self, expression: Expression) -> Option<&[Expression]> {
        match self.resolve_form(expression) {
            Form::Tuple(list) => Some(self.tree.operands(list)),
            _ => None,
        }
    }

    /// The value, if the expression is an integer of 64 bits.
    pub fn read_integer(&self, expression: Expression) -> Option<i64> {
        let text = self.cursor.source_text();
        match self.tree.form(expression) {
            Form::Number(_) => self.tree.read_number(expression, text).small(),
            Form::Negate(numeral) => (-&self.tree.read_number(numeral, text)).small(),
            _ => None,
        }
    }
}
