//! From a MATLAB file's elements to its values.

use std::io::Read;
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;

use super::element::{COMPRESSED, DAMAGED, Element, Elements, MATRIX, UTF8};
use super::{HEADER, Struct, Value};
use crate::Limits;
use crate::array::number::{ByteOrder, Number};
use crate::array::{Array, Fault, Values, count};

const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHAR: u32 = 4;
const SPARSE: u32 = 5;
const DOUBLE: u32 = 6;
const UINT8: u32 = 9;
const UINT64: u32 = 15;
const OPAQUE: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;

pub(super) fn variables(file: &[u8], limits: &Limits) -> Result<Struct, Fault> {
    let order = byte_order(file)?;
    let mut parser = Parser {
        limits,
        order,
        spent: 0,
    };
    let mut elements = parser.elements(&file[HEADER..]);
    let (mut names, mut values) = (Vec::new(), Vec::new());
    while !elements.rest.is_empty() {
        let (name, value) = parser.variable(elements.take()?)?;
        // The one without a name is MATLAB's own store for objects.
        if !name.is_empty() {
            names.push(name);
            values.push(value);
        }
    }
    let names = names.into();
    Ok(Struct { names, values })
}

fn byte_order(file: &[u8]) -> Result<ByteOrder, Fault> {
    let resave = "save it again with `save -v7`";
    match file.get(HEADER - 4..HEADER) {
        Some(b"\x00\x01IM") => Ok(ByteOrder::Little),
        Some(b"\x01\x00MI") => Ok(ByteOrder::Big),
        _ if file.starts_with(b"MATLAB 7.3") => {
            Err(format!("MATLAB's version 7.3 (HDF5) cannot be read; {resave}").into())
        }
        _ if file.starts_with(b"MATLAB 5.0") => Err(DAMAGED.into()),
        _ => Err(format!("this is not a MATLAB file of version 5 to 7; {resave}").into()),
    }
}

struct Parser<'a> {
    limits: &'a Limits,
    order: ByteOrder,
    /// Bytes decoded so far: the limit holds for all variables together.
    spent: u64,
}

impl Parser<'_> {
    fn elements<'a>(&self, rest: &'a [u8]) -> Elements<'a> {
        let order = self.order;
        Elements { rest, order }
    }

    fn spend(&mut self, count: usize, each: usize) -> Result<(), Fault> {
        self.spent = self.spent.saturating_add(count.saturating_mul(each) as u64);
        Ok(self.limits.check_bytes(self.spent)?)
    }

    fn variable(&mut self, element: Element) -> Result<(String, Value), Fault> {
        if element.kind != COMPRESSED {
            return self.matrix(element, 1);
        }
        let damaged = |cause| format!("{DAMAGED} ({cause})");
        let mut stream = ZlibDecoder::new(element.data);
        let mut tag = [0; 8];
        stream.read_exact(&mut tag).map_err(damaged)?;
        let length = u32::from_le_bytes(self.order.to_little([tag[4], tag[5], tag[6], tag[7]]));
        (self.limits).check_bytes(self.spent.saturating_add(length.into()))?;
        let mut content = tag.to_vec();
        // Reading on past the padding is what verifies the checksum.
        let mut body = stream.take(u64::from(length) + 8);
        body.read_to_end(&mut content).map_err(damaged)?;
        let inner = self.elements(&content).take()?;
        self.matrix(inner, 1)
    }

    fn matrix(&mut self, element: Element, depth: usize) -> Result<(String, Value), Fault> {
        self.limits.check_depth(depth)?;
        self.spend(1, size_of::<Value>())?;
        if element.kind != MATRIX {
            return Err(DAMAGED.into());
        }
        // An empty cell or field is stored as a bare tag.
        if element.data.is_empty() {
            let nothing = Array::from_column_major(vec![0, 0], Values::Reals(Vec::new()));
            return Ok((String::new(), Value::Numbers(nothing)));
        }
        let mut parts = self.elements(element.data);
        let flags = *parts.take_words()?.first().ok_or(DAMAGED)?;
        let class = flags & 0xFF;
        let sides = match class {
            OPAQUE => Vec::new(),
            _ => parts.take_words()?,
        };
        let shape: Vec<usize> = sides.into_iter().map(|side| side as usize).collect();
        let count = count(&shape).ok_or(DAMAGED)?;
        let name = String::from_utf8_lossy(parts.take()?.data).into_owned();
        let value = match class {
            CELL => Value::Cells(self.children(&mut parts, count, depth)?),
            STRUCT => Value::Structs(self.structs(&mut parts, count, depth)?),
            CHAR if count == 0 => Value::Text(String::new()),
            CHAR => Value::Text(self.text(parts.take()?, shape.first().copied())?),
            SPARSE => Value::Unsupported("a sparse matrix"),
            _ if flags & COMPLEX_FLAG != 0 => Value::Unsupported("a complex array"),
            DOUBLE..=UINT64 => {
                let values = self.numbers(parts.take()?, count, class == UINT8)?;
                Value::Numbers(Array::from_column_major(shape, values))
            }
            _ => Value::Unsupported("an object (such as a table or a string)"),
        };
        Ok((name, value))
    }

    fn children(
        &mut self,
        parts: &mut Elements,
        count: usize,
        depth: usize,
    ) -> Result<Vec<Value>, Fault> {
        let child = |_| Ok(self.matrix(parts.take()?, depth + 1)?.1);
        (0..count).map(child).collect()
    }

    fn structs(
        &mut self,
        parts: &mut Elements,
        count: usize,
        depth: usize,
    ) -> Result<Vec<Struct>, Fault> {
        let width = *parts.take_words()?.first().ok_or(DAMAGED)? as usize;
        let padded_names = parts.take()?.data.chunks(width.max(1));
        self.spend(padded_names.len(), size_of::<String>())?;
        let names: Arc<[String]> = padded_names
            .map(|padded| padded.split(|&byte| byte == 0).next().unwrap_or_default())
            .map(|name| String::from_utf8_lossy(name).into_owned())
            .collect();
        self.spend(count, size_of::<Struct>())?;
        let one = |_| {
            let values = self.children(parts, names.len(), depth)?;
            let names = Arc::clone(&names);
            Ok(Struct { names, values })
        };
        (0..count).map(one).collect()
    }

    /// MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
    fn numbers(&mut self, element: Element, count: usize, bytes: bool) -> Result<Values, Fault> {
        let number = element.number()?;
        if count.checked_mul(number.width()) != Some(element.data.len()) {
            return Err(format!("{DAMAGED} (an array does not fill its shape)").into());
        }
        if bytes && number == Number::U8 {
            self.spend(count, 1)?;
            return Ok(Values::Bytes(element.data.to_vec()));
        }
        self.spend(count, size_of::<f64>())?;
        Ok(Values::Reals(number.reals(element.data, self.order)))
    }

    fn text(&mut self, element: Element, rows: Option<usize>) -> Result<String, Fault> {
        self.spend(element.data.len(), size_of::<f64>())?;
        let units: Vec<u16> = if element.kind == UTF8 {
            let text = String::from_utf8_lossy(element.data);
            text.encode_utf16().collect()
        } else {
            let codes = element.number()?.reals(element.data, self.order);
            codes.into_iter().map(|code| code as u16).collect()
        };
        let rows = rows.unwrap_or(1).min(units.len());
        let row = |first: usize| {
            let units: Vec<u16> = units[first..].iter().copied().step_by(rows).collect();
            String::from_utf16_lossy(&units)
        };
        Ok((0..rows).map(row).collect::<Vec<_>>().join("\n"))
    }
}
