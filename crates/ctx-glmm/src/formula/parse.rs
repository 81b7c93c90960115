//! From tokens to expressions, by R's rules of precedence.

use super::tokens::{self, Token};
use super::{Argument, Expr, Operator};
use crate::Error;

/// Everything that walks an expression recurses, so its depth is limited.
const MAX_DEPTH: usize = 64;

/// The response and the predictors.
pub(super) fn sides(text: &str) -> Result<(Expr, Expr), Error> {
    let mut tokens = tokens::split(text)?;
    tokens.reverse();
    let tilde = Token::Mark('~');
    if (tokens.iter().rposition(|(token, _)| *token == tilde))
        .is_none_or(|at| at + 1 == tokens.len())
    {
        return Err(Error::formula(
            "it needs a response, `~` and predictors, as in y ~ x + (1 | subject)",
        ));
    }
    let mut parser = Parser {
        text,
        tokens,
        depth: 0,
    };
    let response = parser.expression(0)?;
    parser.expect('~')?;
    let predictors = parser.expression(0)?;
    match parser.peek() {
        None => Ok((response, predictors)),
        Some(Token::Mark(')')) => Err(parser.error("a parenthesis closes that was not opened")),
        Some(_) => Err(parser.error("expected an operator such as `+`")),
    }
}

struct Parser<'a> {
    text: &'a str,
    /// The tokens still to be read, the next one last.
    tokens: Vec<(Token, &'a str)>,
    depth: usize,
}

impl Parser<'_> {
    /// Reads as far as operators bind at least this tightly.
    fn expression(&mut self, weakest: u8) -> Result<Expr, Error> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.error(&format!("it nests more than {MAX_DEPTH} deep")));
        }
        let mut left = self.operand()?;
        while let Some(level) = self.infix().map(Operator::precedence)
            && level >= weakest
        {
            let mut rest = Vec::new();
            while let Some(operator) = self.infix().filter(|next| next.precedence() == level) {
                self.tokens.pop();
                // Powers group from the right.
                let tighter = level + u8::from(operator != Operator::Power);
                rest.push((operator, self.expression(tighter)?));
            }
            left = Expr::Chain(Box::new(left), rest);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, Error> {
        match self.peek().cloned() {
            Some(Token::Atom(atom)) => {
                self.tokens.pop();
                match atom {
                    Expr::Name(function) if self.take('(') => {
                        Ok(Expr::Call(function, self.arguments()?))
                    }
                    other => Ok(other),
                }
            }
            Some(Token::Mark('(')) => {
                self.tokens.pop();
                let inner = self.expression(0)?;
                self.expect(')')?;
                Ok(Expr::Parenthesised(Box::new(inner)))
            }
            Some(Token::Operator(sign @ (Operator::Plus | Operator::Minus))) => {
                self.prefixed(sign, Operator::Power.precedence())
            }
            Some(Token::Operator(not @ Operator::Not)) => self.prefixed(not, not.precedence()),
            _ => Err(self.error("expected a name, a number or `(`")),
        }
    }

    fn prefixed(&mut self, operator: Operator, weakest: u8) -> Result<Expr, Error> {
        self.tokens.pop();
        let operand = self.expression(weakest)?;
        Ok(Expr::Prefixed(operator, Box::new(operand)))
    }

    fn arguments(&mut self) -> Result<Vec<Argument>, Error> {
        let mut arguments = Vec::new();
        loop {
            let (name, value) = match self.expression(0)? {
                Expr::Name(name) if self.take('=') => (Some(name), spelt_out(self.expression(0)?)),
                value => (None, value),
            };
            arguments.push(Argument { name, value });
            if !self.take(',') {
                self.expect(')')?;
                return Ok(arguments);
            }
        }
    }

    fn peek(&self) -> Option<&Token> {
        self.tokens.last().map(|(token, _)| token)
    }

    fn infix(&self) -> Option<Operator> {
        match self.peek() {
            Some(&Token::Operator(operator)) if operator != Operator::Not => Some(operator),
            _ => None,
        }
    }

    fn take(&mut self, mark: char) -> bool {
        let is_mark = |(token, _): &mut (Token, &str)| *token == Token::Mark(mark);
        self.tokens.pop_if(is_mark).is_some()
    }

    fn expect(&mut self, mark: char) -> Result<(), Error> {
        if self.take(mark) {
            return Ok(());
        }
        Err(self.error(&format!("expected `{mark}`")))
    }

    fn error(&self, reason: &str) -> Error {
        let rest = self.tokens.last().map_or("", |(_, rest)| rest);
        tokens::error_at(self.text, rest, reason)
    }
}

/// As an option's value, R's users often shorten `TRUE` and `FALSE` to a letter.
fn spelt_out(value: Expr) -> Expr {
    match &value {
        Expr::Name(name) if name == "T" || name == "F" => Expr::Truth(name == "T"),
        _ => value,
    }
}
