//! Cutting a formula into words and symbols.

use super::{Expr, Operator};
use crate::Error;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    /// A number, a name or a quoted text.
    Atom(Expr),
    Operator(Operator),
    /// One of `( ) , = ~`.
    Mark(char),
}

/// Each token, with the text from its start to the formula's end.
pub(super) fn split(text: &str) -> Result<Vec<(Token, &str)>, Error> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let (token, length) = next(rest, first).map_err(|reason| error_at(text, rest, reason))?;
        tokens.push((token, rest));
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

/// An error about the place in `text` where `rest` begins.
pub(super) fn error_at(text: &str, rest: &str, reason: &str) -> Error {
    if rest.is_empty() {
        return Error::formula(format!("{reason} at the end"));
    }
    let position = text[..text.len() - rest.len()].chars().count() + 1;
    let excerpt: String = rest.chars().take(20).collect();
    Error::formula(format!("{reason} at character {position}: {excerpt}"))
}

/// Whether a name needs no backquotes.
pub(super) fn is_plain_name(name: &str) -> bool {
    let starts_well = name.starts_with(|c: char| c.is_alphabetic() || c == '.');
    let is_other_atom = starts_number(name) || matches!(name, "TRUE" | "FALSE");
    starts_well && !is_other_atom && name.chars().all(is_in_word)
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '.' | '_')
}

fn starts_number(text: &str) -> bool {
    let digits = text.strip_prefix('.').unwrap_or(text);
    digits.starts_with(|c: char| c.is_ascii_digit())
}

fn word_length(text: &str) -> usize {
    text.find(|c| !is_in_word(c)).unwrap_or(text.len())
}

/// The first token and its length in bytes.
fn next(text: &str, first: char) -> Result<(Token, usize), &'static str> {
    let mut symbols = Operator::SYMBOLS.into_iter();
    if let Some((operator, symbol)) = symbols.find(|(_, symbol)| text.starts_with(symbol)) {
        return Ok((Token::Operator(operator), symbol.len()));
    }
    let (atom, length) = match first {
        '(' | ')' | ',' | '=' | '~' => return Ok((Token::Mark(first), 1)),
        '`' => quoted(text, first).map(|(name, length)| (Expr::Name(name), length))?,
        '"' | '\'' => quoted(text, first).map(|(text, length)| (Expr::Text(text), length))?,
        _ if starts_number(text) => number(text)?,
        _ if is_in_word(first) => match &text[..word_length(text)] {
            word @ ("TRUE" | "FALSE") => (Expr::Truth(word == "TRUE"), word.len()),
            word => (Expr::Name(word.into()), word.len()),
        },
        _ => return Err("unsupported symbol (put an unusual column name in `backquotes`)"),
    };
    Ok((Token::Atom(atom), length))
}

fn number(text: &str) -> Result<(Expr, usize), &'static str> {
    let mut length = word_length(text);
    if text[..length].ends_with(['e', 'E']) && text[length..].starts_with(['+', '-']) {
        length += 1 + word_length(&text[length + 1..]);
    }
    match text[..length].parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((Expr::Number(number), length)),
        _ => Err("not a number (put a name that begins with a digit in `backquotes`)"),
    }
}

fn quoted(text: &str, quote: char) -> Result<(String, usize), &'static str> {
    let mut content = String::new();
    let mut characters = text.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        match c {
            '\\' => content.extend(characters.next().map(|(_, escaped)| escaped)),
            _ if c == quote => return Ok((content, at + 1)),
            _ => content.push(c),
        }
    }
    Err("a quote is not closed")
}
