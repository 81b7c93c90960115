//! The part of R's syntax that formulas use. It displays as R prints it, which names the terms.

use std::fmt;

use super::tokens::is_plain_name;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Expr {
    Number(f64),
    Truth(bool),
    Text(String),
    Name(String),
    Call(String, Vec<Argument>),
    Parenthesised(Box<Expr>),
    Prefixed(Operator, Box<Expr>),
    /// Operators of one precedence, applied from the left. A list, so that length is not depth.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Argument {
    pub name: Option<String>,
    pub value: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Bar,
    DoubleBar,
    And,
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Slash,
    In,
    Colon,
    Power,
}

impl Operator {
    /// Each comes before any other that its symbol begins with.
    pub const SYMBOLS: [(Self, &str); 17] = [
        (Self::DoubleBar, "||"),
        (Self::Bar, "|"),
        (Self::And, "&"),
        (Self::Equal, "=="),
        (Self::Unequal, "!="),
        (Self::Not, "!"),
        (Self::AtMost, "<="),
        (Self::Less, "<"),
        (Self::AtLeast, ">="),
        (Self::Greater, ">"),
        (Self::Plus, "+"),
        (Self::Minus, "-"),
        (Self::Times, "*"),
        (Self::Slash, "/"),
        (Self::In, "%in%"),
        (Self::Colon, ":"),
        (Self::Power, "^"),
    ];

    /// How tightly it binds between two operands, as in R.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Bar | Self::DoubleBar => 0,
            Self::And => 1,
            Self::Not => 2,
            Self::Equal | Self::Unequal => 3,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => 3,
            Self::Plus | Self::Minus => 4,
            Self::Times | Self::Slash => 5,
            Self::In => 6,
            Self::Colon => 7,
            Self::Power => 8,
        }
    }

    pub fn is_bar(self) -> bool {
        matches!(self, Self::Bar | Self::DoubleBar)
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = Self::SYMBOLS.iter().find(|(operator, _)| operator == self);
        f.write_str(listed.expect("every operator has a symbol").1)
    }
}

impl Expr {
    /// Lists the columns that it mentions, and whether each is taken as a category.
    pub fn collect_names<'a>(&'a self, categorical: bool, names: &mut Vec<(&'a str, bool)>) {
        match self {
            Self::Number(_) | Self::Truth(_) | Self::Text(_) => {}
            Self::Name(name) => names.push((name, categorical)),
            Self::Call(function, arguments) => {
                let makes_factor = matches!(&**function, "factor" | "as.factor" | "relevel");
                for Argument { value, .. } in arguments {
                    value.collect_names(makes_factor && matches!(value, Self::Name(_)), names);
                }
            }
            Self::Parenthesised(inner) | Self::Prefixed(_, inner) => {
                inner.collect_names(categorical, names);
            }
            Self::Chain(first, rest) => {
                first.collect_names(categorical, names);
                for (operator, operand) in rest {
                    operand.collect_names(categorical || operator.is_bar(), names);
                }
            }
        }
    }

    /// As it displays, but a lone name has no backquotes.
    pub fn label(&self) -> String {
        match self {
            Self::Name(name) => name.clone(),
            other => other.to_string(),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Truth(truth) => f.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Self::Text(text) => write_quoted(f, text, '"'),
            Self::Name(name) if is_plain_name(name) => f.write_str(name),
            Self::Name(name) => write_quoted(f, name, '`'),
            Self::Call(function, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(ToString::to_string).collect();
                let function = Self::Name(function.clone());
                write!(f, "{function}({})", arguments.join(", "))
            }
            Self::Parenthesised(inner) => write!(f, "({inner})"),
            Self::Prefixed(operator, operand) => write!(f, "{operator}{operand}"),
            Self::Chain(first, rest) => {
                write!(f, "{first}")?;
                rest.iter()
                    .try_for_each(|(operator, operand)| match operator {
                        Operator::Slash | Operator::Colon | Operator::Power => {
                            write!(f, "{operator}{operand}")
                        }
                        _ => write!(f, " {operator} {operand}"),
                    })
            }
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{} = {}", Expr::Name(name.clone()), self.value),
            None => self.value.fmt(f),
        }
    }
}

fn write_quoted(f: &mut fmt::Formatter<'_>, text: &str, quote: char) -> fmt::Result {
    let escaped = (text.replace('\\', r"\\")).replace(quote, &format!("\\{quote}"));
    write!(f, "{quote}{escaped}{quote}")
}
