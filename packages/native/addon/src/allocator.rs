//! The C allocator, which Node's buffers and RocksDB's memtables come from.

use napi_derive::napi;

/// Has glibc give its free pages back to the system, in the background. By itself it returns only those at the end
/// of an arena. Other allocators need no asking.
#[napi]
pub fn trim_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        // Where no thread can be had, the pages stay.
        let _ = std::thread::Builder::new().spawn(|| malloc_trim(0));
    }
}
