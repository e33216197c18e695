//! The type of every function, field and constant, every variant, and the traits of every type.
//!
//! The compiler checks these, and nothing runs. Generic functions are called by the tests instead.
#![allow(dead_code)]

macro_rules! functions {
    ($($function:path: $signature:ty;)*) => { $(let _: $signature = $function;)* };
}

macro_rules! traits {
    ($($type:ty: $($bound:path),*;)*) => {
        $({
            fn check<T>() where $(T: $bound),* {}
            check::<$type>();
        })*
    };
}

/// Matches each variant. `..` marks those that may gain fields.
macro_rules! variants {
    ($value:ident as $enum:ident:) => {};
    ($value:ident as $enum:ident: $name:ident; $($rest:tt)*) => {
        if let $enum::$name = &$value {}
        variants!($value as $enum: $($rest)*);
    };
    ($value:ident as $enum:ident: $name:ident($type:ty); $($rest:tt)*) => {
        if let $enum::$name(field) = &$value {
            let _: &$type = field;
        }
        variants!($value as $enum: $($rest)*);
    };
    ($value:ident as $enum:ident: $name:ident { $($field:ident: $type:ty),* } ..; $($rest:tt)*) => {
        if let $enum::$name { $($field,)* .. } = &$value {
            $(let _: &$type = $field;)*
        }
        variants!($value as $enum: $($rest)*);
    };
    ($value:ident as $enum:ident: $name:ident { $($field:ident: $type:ty),* }; $($rest:tt)*) => {
        if let $enum::$name { $($field),* } = &$value {
            $(let _: &$type = $field;)*
        }
        variants!($value as $enum: $($rest)*);
    };
}

mod analysis;
mod channel;
mod core;
mod detect;
mod ofdm;
mod plot;
mod rate;
mod sim;
mod text;
