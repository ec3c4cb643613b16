//! Decodes a record in bounded memory.

use crate::limits;
use postcard::de_flavors::{Flavor, Slice};
use serde::de::DeserializeOwned;
use std::cell::Cell;

pub enum Fault {
    Damaged,
    TooManyValues,
}

/// One byte can stand for an empty list that takes 24 in memory. Lengths and tags are the bytes that are read singly,
/// so those are counted.
struct Counted<'a> {
    bytes: Slice<'a>,
    count: &'a Cell<usize>,
}

impl<'a> Flavor<'a> for Counted<'a> {
    type Remainder = ();
    type Source = &'a [u8];

    fn pop(&mut self) -> postcard::Result<u8> {
        self.count.set(self.count.get() + 1);
        if self.count.get() > limits::RECORD_VALUES {
            return Err(postcard::Error::DeserializeUnexpectedEnd);
        }
        self.bytes.pop()
    }

    fn size_hint(&self) -> Option<usize> {
        self.bytes.size_hint()
    }

    fn try_take_n(&mut self, count: usize) -> postcard::Result<&'a [u8]> {
        self.bytes.try_take_n(count)
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

pub fn decode<T: DeserializeOwned>(body: &[u8]) -> Result<T, Fault> {
    let count = Cell::new(0);
    let bytes = Counted {
        bytes: Slice::new(body),
        count: &count,
    };
    T::deserialize(&mut postcard::Deserializer::from_flavor(bytes)).map_err(|_| {
        if count.get() > limits::RECORD_VALUES {
            Fault::TooManyValues
        } else {
            Fault::Damaged
        }
    })
}
