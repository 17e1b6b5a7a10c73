//! Reads expressions.
//!
//! ```text
//! expression = "if" expression "then" expression "else" expression
//!            | either [ "?" expression ":" expression ]
//! either     = both { "or" both }
//! both       = negation { "and" negation }
//! negation   = "not" negation | sum [ ("==" | "!=" | "<" | "<=" | ">" | ">=") sum ]
//! sum        = product { ("+" | "-") product }
//! product    = signed { ("*" | "/" | "%" | "mod") signed }
//! signed     = ("-" | "+") signed | atom [ "^" signed ]
//! atom       = integer | name [ "[" digits "]" ] | name "(" list ")" | "(" list ")" | quoted state
//! ```

use super::expression::{Expression, Operator};
use crate::algebra::Weight;
use crate::error::{Error, Result, quoted};

/// These also bound the depth of recursion on an expression.
const MOST_NESTING: usize = 64;
const MOST_TOKENS: usize = 2000;

const FUNCTIONS: [&str; 11] =
    ["min", "max", "abs", "mod", "gcd", "clamp", "if", "bitand", "bitor", "bitxor", "popcount"];
const WORDS: [&str; 11] =
    ["v", "e", "state", "if", "then", "else", "and", "or", "not", "true", "false"];
/// Each symbol before those that it starts with, and what it is read as.
const SYMBOLS: [(&str, &str); 15] = [
    ("==", "=="),
    ("!=", "!="),
    ("<=", "<="),
    (">=", ">="),
    ("&&", "and"),
    ("||", "or"),
    ("**", "^"),
    ("//", "/"),
    ("=", "=="),
    ("!", "not"),
    ("\u{2212}", "-"),
    ("\u{2264}", "<="),
    ("\u{2265}", ">="),
    ("\u{2260}", "!="),
    ("\u{d7}", "*"),
];

/// The names that an expression may use.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// The widths of `v` and `e`; 0 where there is none.
    pub value: usize,
    pub emission: usize,
    /// The names of the value's components, if they have any.
    pub components: &'a [String],
    /// Empty where `state` has no meaning.
    pub states: &'a [String],
    /// Whether `step` is the number of the step, and no parameter.
    pub has_step: bool,
    pub parameter: &'a dyn Fn(&str) -> Result<Weight>,
}

/// Refuses what cannot name a parameter or a component.
pub(super) fn check_name(name: &str) -> Result<()> {
    if !name.starts_with(char::is_alphabetic) || !name.chars().all(in_name) {
        let cause = "is not a letter followed by letters, digits and _";
        return Err(Error::input(format!("the name {} {cause}", quoted(name))));
    } else if WORDS.contains(&name) {
        return Err(Error::input(format!("the name {} has a meaning already", quoted(name))));
    }
    Ok(())
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl Scope<'_> {
    /// An expression of any width.
    pub fn parse(self, text: &str) -> Result<Expression> {
        let parse = || {
            let mut parser = Parser { scope: self, tokens: tokens(text)?, next: 0, depth: 0 };
            let expression = parser.list()?;
            match parser.peek() {
                "" => Ok(expression),
                "<" | "<=" | ">" | ">=" | "==" | "!=" => {
                    Err(parser.expected("`and` or `or` between two comparisons"))
                }
                _ => Err(parser.expected("an operator")),
            }
        };
        parse().map_err(|error| error.at(quoted(text)))
    }

    pub fn parse_of_width(self, text: &str, width: usize) -> Result<Expression> {
        of_width(self.parse(text)?, width).map_err(|error| error.at(quoted(text)))
    }
}

fn of_width(expression: Expression, width: usize) -> Result<Expression> {
    let kind = |width| match width {
        1 => "a single number".to_owned(),
        _ => format!("a tuple of {width}"),
    };
    match expression.width() {
        found if found == width => Ok(expression),
        found => Err(Error::input(format!("expected {}, found {}", kind(width), kind(found)))),
    }
}

/// Each token with its position, from 1.
fn tokens(text: &str) -> Result<Vec<(&str, usize)>> {
    let mut tokens = Vec::new();
    let mut rest = text;
    let mut position = 1;
    while let Some(first) = rest.chars().next() {
        let run =
            |accept: fn(char) -> bool| &rest[..rest.find(|c| !accept(c)).unwrap_or(rest.len())];
        let whole = |token| (token, token);
        let (written, token) = match first {
            _ if first.is_whitespace() => (run(char::is_whitespace), ""),
            '0'..='9' => whole(run(|c| in_name(c) || c == '.')),
            _ if in_name(first) => whole(run(in_name)),
            '"' | '\'' => {
                let open = || Error::input(format!("the quote at position {position} has no end"));
                whole(&rest[..2 + rest[1..].find(first).ok_or_else(open)?])
            }
            _ => (SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol.0)))
                .unwrap_or(whole(&rest[..first.len_utf8()])),
        };
        tokens.extend((!token.is_empty()).then_some((token, position)));
        (rest, position) = (&rest[written.len()..], position + written.chars().count());
        if tokens.len() > MOST_TOKENS {
            let cause = format!("the expression is over the limit of {MOST_TOKENS} symbols");
            return Err(Error::too_large(cause));
        }
    }
    Ok(tokens)
}

struct Parser<'a> {
    scope: Scope<'a>,
    tokens: Vec<(&'a str, usize)>,
    next: usize,
    depth: usize,
}

fn choice(test: Expression, yes: Expression, no: Expression) -> Result<Expression> {
    let no = of_width(no, yes.width()).map_err(|error| error.at("the second branch"))?;
    Ok(Expression::If(Box::new([of_width(test, 1)?, yes, no])))
}

fn not(test: Expression) -> Result<Expression> {
    choice(test, Expression::Constant(0), Expression::Constant(1))
}

fn binary(operator: Operator, a: Expression, b: Expression) -> Result<Expression> {
    Ok(Expression::binary(operator, of_width(a, 1)?, of_width(b, 1)?))
}

/// A whole number, such as `12`, `1_000` or `1e6`, or the value of a parameter.
fn constant(text: &str, value: &Weight) -> Result<Expression> {
    let whole = value.as_rational().filter(|value| value.is_integer());
    let fits = whole.map(|value| i64::try_from(value.numer()));
    let refuse = |cause| Err(Error::input(format!("{} {cause}", quoted(text))));
    match fits {
        Some(Ok(value)) => Ok(Expression::Constant(value)),
        Some(Err(_)) => refuse("overflows 64 bits"),
        None => refuse("is not a whole number, as values are; count in a smaller unit"),
    }
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        self.tokens.get(self.next).map_or("", |token| token.0)
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn require(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&quoted(token))) }
    }

    fn expected(&self, what: &str) -> Error {
        Error::input(match self.tokens.get(self.next) {
            Some((token, at)) => {
                format!("expected {what} at position {at}, found {}", quoted(token))
            }
            None => format!("expected {what} at the end"),
        })
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Result<Expression>) -> Result<Expression> {
        if self.depth == MOST_NESTING {
            let cause = format!("the expression nests deeper than the limit of {MOST_NESTING}");
            return Err(Error::too_large(cause));
        }
        self.depth += 1;
        let inner = rule(self);
        self.depth -= 1;
        inner
    }

    fn items(&mut self) -> Result<Vec<Expression>> {
        let mut items = vec![self.nested(Self::expression)?];
        while self.eat(",") {
            items.push(self.nested(Self::expression)?);
        }
        Ok(items)
    }

    fn list(&mut self) -> Result<Expression> {
        let mut items = self.items()?;
        if items.len() > 1 {
            items = items.into_iter().map(|item| of_width(item, 1)).collect::<Result<_>>()?;
        }
        Ok(Expression::tuple(items))
    }

    /// Whether the bracket that comes next holds a list.
    fn has_arguments(&self) -> bool {
        let mut depth = 0;
        let mut inside = self.tokens[self.next + 1..].iter().map_while(|token| {
            depth += i32::from(token.0 == "(") - i32::from(token.0 == ")");
            (depth > 0).then_some((token.0, depth))
        });
        inside.any(|token| token == (",", 1))
    }

    fn expression(&mut self) -> Result<Expression> {
        let (test, separator) = if self.peek() == "if" && !self.has_arguments() {
            self.next += 1;
            let test = self.nested(Self::expression)?;
            self.require("then")?;
            (test, "else")
        } else {
            let first = self.either()?;
            if !self.eat("?") {
                return Ok(first);
            }
            (first, ":")
        };
        let yes = self.nested(Self::expression)?;
        self.require(separator)?;
        choice(test, yes, self.nested(Self::expression)?)
    }

    fn either(&mut self) -> Result<Expression> {
        let mut left = self.both()?;
        while self.eat("or") {
            left = choice(left, Expression::Constant(1), not(not(self.both()?)?)?)?;
        }
        Ok(left)
    }

    fn both(&mut self) -> Result<Expression> {
        let mut left = self.negation()?;
        while self.eat("and") {
            left = choice(left, not(not(self.negation()?)?)?, Expression::Constant(0))?;
        }
        Ok(left)
    }

    fn negation(&mut self) -> Result<Expression> {
        if self.eat("not") {
            return not(self.nested(Self::negation)?);
        }
        let left = self.sum()?;
        let relation = self.peek();
        if !["==", "!=", "<", "<=", ">", ">="].contains(&relation) {
            return Ok(left);
        }
        self.next += 1;
        let right = match left {
            Expression::State => self.state()?,
            _ => self.sum()?,
        };
        match relation {
            "<" => binary(Operator::Less, left, right),
            "<=" => binary(Operator::AtMost, left, right),
            ">" => binary(Operator::Less, right, left),
            ">=" => binary(Operator::AtMost, right, left),
            _ => {
                let right = of_width(right, left.width())?;
                let equal = Expression::Equal(Box::new([left, right]));
                if relation == "==" { Ok(equal) } else { not(equal) }
            }
        }
    }

    /// The name of a state, which may be bare or quoted.
    fn state(&mut self) -> Result<Expression> {
        let token = self.peek();
        let name = if token.starts_with(['"', '\'']) { &token[1..token.len() - 1] } else { token };
        let Some(number) = self.scope.states.iter().position(|known| known == name) else {
            let names = quoted(&self.scope.states.join(", "));
            return Err(self.expected(&format!("one of the states {names}")));
        };
        self.next += 1;
        Ok(Expression::Constant(number as i64))
    }

    fn sum(&mut self) -> Result<Expression> {
        let mut left = self.product()?;
        loop {
            let operator = match self.peek() {
                "+" => Operator::Add,
                "-" => Operator::Subtract,
                _ => return Ok(left),
            };
            self.next += 1;
            left = binary(operator, left, self.product()?)?;
        }
    }

    fn product(&mut self) -> Result<Expression> {
        let mut left = self.signed()?;
        loop {
            let operator = match self.peek() {
                "*" => Operator::Multiply,
                "/" => Operator::Divide,
                "%" | "mod" => Operator::Modulo,
                _ => return Ok(left),
            };
            self.next += 1;
            left = binary(operator, left, self.signed()?)?;
        }
    }

    fn signed(&mut self) -> Result<Expression> {
        if self.eat("-") {
            return binary(Operator::Subtract, Expression::Constant(0), self.nested(Self::signed)?);
        } else if self.eat("+") {
            return self.nested(Self::signed);
        }
        let base = self.atom()?;
        match self.eat("^") {
            true => binary(Operator::Power, base, self.nested(Self::signed)?),
            false => Ok(base),
        }
    }

    fn atom(&mut self) -> Result<Expression> {
        let token = self.peek();
        if let Some(close) = [("(", ")"), ("[", "]")].into_iter().find(|pair| self.eat(pair.0)) {
            let inner = self.list()?;
            return self.require(close.1).map(|()| inner);
        } else if !token.starts_with(in_name)
            || ["then", "else", "and", "or", "not"].contains(&token)
        {
            return Err(self.expected("a number or a name"));
        }
        self.next += 1;
        let Scope { value, emission, components, states, has_step, parameter } = self.scope;
        match token {
            _ if token.starts_with(|c: char| c.is_ascii_digit()) => {
                constant(token, &token.replace('_', "").parse()?)
            }
            _ if self.eat("(") => self.call(token),
            "if" => Err(Error::input("an `if` within arithmetic needs brackets around it")),
            "true" | "false" => Ok(Expression::Constant((token == "true").into())),
            "v" if value > 0 => self.indexed(token, value, Expression::Value),
            "e" if emission > 0 => self.indexed(token, emission, Expression::Emission),
            "state" if !states.is_empty() => Ok(Expression::State),
            "e" => Err(Error::input("`e` has a value only in the `op` of a state with `emit`")),
            "v" | "state" => Err(Error::input(format!("`{token}` has no value here"))),
            _ => match components.iter().position(|name| name == token) {
                Some(index) => Ok(Expression::Value(index)),
                None if has_step && token == "step" => Ok(Expression::Step),
                None => constant(token, &parameter(token)?),
            },
        }
    }

    fn indexed(
        &mut self,
        name: &str,
        width: usize,
        component: fn(usize) -> Expression,
    ) -> Result<Expression> {
        if !self.eat("[") {
            return Ok(Expression::tuple((0..width).map(component).collect()));
        }
        let Some(index) = self.peek().parse().ok().filter(|&index| index < width) else {
            return Err(self.expected(&format!("an index of {name} from 0 to {}", width - 1)));
        };
        self.next += 1;
        self.require("]").map(|()| component(index))
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        if !FUNCTIONS.contains(&name) {
            let name = quoted(name);
            let known = FUNCTIONS.join(", ");
            return Err(Error::input(format!(
                "unknown function {name}; the functions are {known}"
            )));
        }
        let arguments = self.items()?;
        self.require(")")?;
        let count = |wanted: &str| Error::input(format!("{name} takes {wanted}"));
        let operator = match name {
            "min" => Operator::Min,
            "max" => Operator::Max,
            "gcd" => Operator::Gcd,
            "bitand" => Operator::BitAnd,
            "bitor" => Operator::BitOr,
            "bitxor" => Operator::BitXor,
            "mod" => {
                let [a, b] = arguments.try_into().map_err(|_| count("two arguments"))?;
                return binary(Operator::Modulo, a, b);
            }
            "abs" | "popcount" => {
                let [only] = arguments.try_into().map_err(|_| count("one argument"))?;
                let function = if name == "abs" { Expression::Abs } else { Expression::Ones };
                return Ok(function(Box::new(of_width(only, 1)?)));
            }
            _ => {
                let [a, b, c] = arguments.try_into().map_err(|_| count("three arguments"))?;
                return match name {
                    "if" => choice(a, b, c),
                    _ => binary(Operator::Min, binary(Operator::Max, a, b)?, c),
                };
            }
        };
        // The components of a tuple count as arguments, as in max(v).
        let spread = |argument| match argument {
            Expression::Tuple(parts) => parts,
            other => vec![other],
        };
        let mut all: Vec<_> = arguments.into_iter().flat_map(spread).collect();
        if !(2..=MOST_TOKENS).contains(&all.len()) {
            return Err(count(&format!("2 to {MOST_TOKENS} numbers")));
        }
        // Pair by pair, so that the tree stays shallow.
        while all.len() > 1 {
            let a = all.remove(0);
            let b = all.remove(0);
            all.push(binary(operator, a, b)?);
        }
        Ok(all.swap_remove(0))
    }
}
