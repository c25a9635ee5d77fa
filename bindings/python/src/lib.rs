//! `farsight._native`. It takes bytes and flat arrays; the Python half shapes them, and has the documentation.

mod capture;
mod checks;
mod codec;
mod convolutional;
mod fields;
mod host;
mod lists;
mod reedsolo;
mod report;
mod shards;

/// Exports the classes. CPython aligns an object only to two pointers, so what needs more must be boxed.
macro_rules! module {
    (classes: $($module:ident::$class:ident),*; functions: $($owner:ident::$function:ident),*) => {
        $(const _: () = assert!(align_of::<$module::$class>() <= 2 * size_of::<usize>());)*

        #[pyo3::pymodule(name = "_native")]
        mod native {
            $(#[pymodule_export] use crate::$module::$class;)*
            $(#[pymodule_export] use crate::$owner::$function;)*
        }
    };
}

module! {
    classes: capture::Deframer, capture::Format, codec::Codec, lists::ListDecoder, lists::SoftDecoder,
        convolutional::Viterbi, shards::ShardCodec;
    functions: capture::identify, convolutional::convolve, fields::reconstruct, host::kernels, host::note_fork, host::version,
        reedsolo::decode_chunks, reedsolo::encode_chunks, reedsolo::find_damaged_chunks
}
