//! Keeps the daemon's heap small. This is the crate's one use of `unsafe`.

/// glibc gives every thread a heap of its own, and keeps most of each when the thread has gone: 3 MB
/// after a busy night. Call this before any thread is started.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the allocator has no safe way to be set")]
pub fn share_one_heap() {
    use nix::libc::{M_ARENA_MAX, M_MMAP_THRESHOLD, mallopt};
    /// The usual figure. Left unset it rises, and one large exhibit's memory is then never given back.
    const OWN_MAPPING_FROM: i32 = 128 << 10;

    // SAFETY: `mallopt` takes two integers, and changes only how later blocks are placed.
    unsafe {
        mallopt(M_ARENA_MAX, 1);
        mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_FROM);
    }
}

/// Other allocators are left as they are.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn share_one_heap() {}
