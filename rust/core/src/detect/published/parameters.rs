//! Declares a method's parameters, each with its default and range, in one place.

/// A parameter's name, default, least value and greatest value.
pub type Parameter = (&'static str, f64, f64, f64);

macro_rules! parameters {
    ($(#[$doc:meta])* $method:ident {
        $($(#[$field_doc:meta])* $field:ident = $default:expr, $low:literal..=$high:literal;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $method {
            $($(#[$field_doc])* pub $field: f64,)*
        }

        impl Default for $method {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $method {
            /// Its parameters. Python takes its defaults and ranges from here.
            pub const PARAMETERS: &[super::Parameter] =
                &[$((stringify!($field), $default, $low, $high),)*];

            /// Takes each parameter from `value`, by its name.
            pub fn by_name<E>(
                value: impl Fn(&str) -> core::result::Result<f64, E>,
            ) -> core::result::Result<Self, E> {
                Ok(Self { $($field: value(stringify!($field))?,)* })
            }

            fn check(&self) -> crate::Result<()> {
                $(crate::check_range(stringify!($field), self.$field, $low, $high)?;)*
                Ok(())
            }
        }
    };
}
