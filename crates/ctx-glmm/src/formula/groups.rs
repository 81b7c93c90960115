//! What stands right of a bar.

use super::terms::{check_count, misplaced};
use super::{Expr, Operator};
use crate::Error;

/// The variables whose combinations are a grouping factor's levels.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Group {
    pub name: String,
    pub variables: Vec<Expr>,
}

/// The grouping factors right of a bar: `a/b` gives `b:a` and `a`, with lme4's names.
pub(super) fn groups(expr: &Expr) -> Result<Vec<Group>, Error> {
    let (outermost, inner) = match expr {
        Expr::Chain(first, rest) if rest.iter().all(|(op, _)| *op == Operator::Slash) => {
            (&**first, &rest[..])
        }
        _ => (expr, &[][..]),
    };
    check_count(inner.len())?;
    let mut groups = vec![group(outermost)?];
    for (_, inner) in inner {
        let (mut nested, outer) = (group(inner)?, &groups[0]);
        nested.name = match outer.variables.len() {
            1 => format!("{}:{}", nested.name, outer.name),
            _ => format!("{}:({})", nested.name, outer.name),
        };
        nested.variables.extend(outer.variables.iter().cloned());
        groups.insert(0, nested);
    }
    Ok(groups)
}

fn group(expr: &Expr) -> Result<Group, Error> {
    let variables = match expr {
        Expr::Name(_) | Expr::Call(..) => vec![expr.clone()],
        Expr::Parenthesised(inner) => return group(inner),
        Expr::Chain(first, rest) if rest[0].0 == Operator::Colon => {
            let mut variables = group(first)?.variables;
            for (_, operand) in rest {
                variables.extend(group(operand)?.variables);
            }
            variables
        }
        _ => {
            let advice = "is not a grouping factor; write g, a:b or a/b, or a term for each";
            return Err(misplaced(expr, advice));
        }
    };
    let name = expr.label();
    Ok(Group { name, variables })
}
