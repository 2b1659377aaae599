//! The numbers of a program's kinds, lines and commands.
//!
//! `index_vec`'s own macro would let `usize` be compared with them, which breaks type inference in
//! every crate that depends on this one.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(usize);

        impl $name {
            #[inline(always)]
            pub fn new(index: usize) -> Self {
                Self(index)
            }

            #[inline(always)]
            pub fn index(self) -> usize {
                self.0
            }
        }

        impl index_vec::Idx for $name {
            #[inline(always)]
            fn from_usize(index: usize) -> Self {
                Self::new(index)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0
            }
        }
    };
}

id!(KindId);
id!(
    /// Within one kind.
    LineId
);
id!(CommandId);
