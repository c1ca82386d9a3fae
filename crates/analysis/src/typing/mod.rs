//! What the program's types say about which accesses can meet, and which functions a call can reach.
//!
//! Memory is assumed to be read as the struct that wrote it, or one that begins alike, unless there
//! is evidence of punning. This stage finds the evidence that the text shows; the prepass finds
//! the rest.

mod assignments;
mod beginnings;
#[cfg(test)]
mod call_tests;
mod classes;
mod conversions;
mod copies;
mod declarations;
mod exchanges;
mod families;
mod headers;
mod integers;
mod methods;
mod pointees;
mod puns;
mod purposes;
mod referents;
mod scalars;
mod values;

pub(crate) use classes::{ClassId, Classes, Leaf};
pub(crate) use declarations::Declarations;
pub(crate) use pointees::Pointees;
pub(crate) use scalars::byte_moves;

use self::values::ValueTypes;
use crate::slim::{Contents, Program};

/// What this stage hands to the prepass. The default ignores types.
#[derive(Default)]
pub(crate) struct Typing {
    pub classes: Classes,
    /// `None` if types are ignored.
    pub declarations: Option<Declarations>,
    declared: purposes::Declared,
}

impl Typing {
    /// Gives heap objects the structs that they are allocated for, once wrappers have been copied.
    pub(crate) fn find_purposes(&self, program: &mut Program) {
        purposes::find_purposes(program, &self.declared, &self.classes);
    }
}

/// Marks the program's accesses and calls with their types.
pub(crate) fn apply(program: &mut Program) -> Typing {
    let declarations = Declarations::new(program);
    let values = ValueTypes::new(program, &declarations);
    let declared = purposes::Declared::new(program, &declarations, &values);
    let copied = copies::mark_struct_copies(program, &declarations, &values);
    copies::mark_passed_members(program, &declarations, &values);
    let mut referents = scalars::mark_accesses(program, &values);
    let elements = scalars::find_elements(program, &values, &mut referents);

    let mut classes = beginnings::classify(program, &declarations, referents);
    conversions::restrict_calls(program, &values, &declarations, &classes);
    methods::restrict_virtual_calls(program, &values);
    puns::join_union_members(program, &declarations, &mut classes);
    program.paths.all().for_each(|steps| classes.note_overlays(ClassId::ANY, steps));
    copied.into_iter().for_each(|(to, from)| classes.join_records(to, from, 0));
    puns::join_types_of_one_value(program, &declarations, &values, &mut classes);

    exchanges::add_moves(program);
    integers::scramble_plain_arithmetic(program);
    headers::check_before_stepping(program);
    scalars::forget_byte_swaps(program);
    integers::scramble_numbers(program, &classes);
    scalars::mark_elements(program, &elements);
    methods::filter_receivers(program);
    Typing { classes, declarations: Some(declarations), declared }
}

/// Lets any access meet any other, and any call reach any function.
pub(crate) fn ignore(program: &mut Program) -> Typing {
    program.functions.values_mut().for_each(|function| function.prototype.loosen());
    // Raw input may then hold any pointer, whether or not this run wrote it.
    for &object in &program.shared_storage {
        program.objects[object].contents = Contents::Unknown;
    }
    Typing::default()
}
