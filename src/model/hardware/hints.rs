//! Hints to the processor and the kernel, and one cast. They change speed alone.
//!
//! Each was taken out in turn, and `fullest-bin` timed on two AMD EPYC cores with AVX-512. Without prefetching a run of 5M or 50M
//! keys takes 1.2 times the CPU time, and so does one of 5M without huge pages. At 50M those gained nothing, since the host
//! was slow to supply them. A run of 50M takes 1.14 times the wall time without a spare core that clears new pages, and 1.09
//! times without two cores that store keys in one array.
#![expect(unsafe_code, reason = "these have no safe form")]

use std::ops::Range;
use std::sync::atomic::AtomicI64;

#[cfg(target_os = "linux")]
const PAGE: usize = 4096;

/// Starts loading `items[index]` into the cache. The index may be out of bounds.
#[inline]
pub fn prefetch<T>(items: &[T], index: usize) {
    prefetch_line(items.as_ptr().wrapping_add(index).cast());
}

/// Starts loading every cache line of `items[range]`.
#[inline]
pub(crate) fn prefetch_whole<T>(items: &[T], range: Range<usize>) {
    Memory::of(items).prefetch(range);
}

#[inline]
fn prefetch_line(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// `Vec::resize`, in huge pages.
pub(crate) fn resize_huge<T: Clone + Default>(items: &mut Vec<T>, length: usize) {
    reserve_huge(items, length);
    items.resize(length, T::default());
}

/// Makes room for `total` items, in huge pages.
pub(crate) fn reserve_huge<T>(items: &mut Vec<T>, total: usize) {
    if total > items.capacity() {
        items.reserve(total - items.len());
        ask_for_huge_pages(items);
    }
}

/// They spare random accesses a TLB miss.
pub fn ask_for_huge_pages<T>(items: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const WORTHWHILE_BYTES: usize = 4 << 20;
        let bytes = items.capacity() * size_of::<T>();
        if bytes >= WORTHWHILE_BYTES {
            // Advising whole pages keeps the mapping in one piece, so that it can grow without a copy.
            let start = items.as_mut_ptr().cast::<libc::c_void>();
            let offset = start.addr() % PAGE;
            // SAFETY: these pages are mapped, since the vector lies in them, and this advice
            // changes neither their contents nor their protection. Failure is harmless.
            unsafe { libc::madvise(start.wrapping_byte_sub(offset), bytes + offset, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = items;
}

/// Memory that will soon be written, as addresses.
pub(crate) struct MemoryRange(Range<usize>);

impl MemoryRange {
    pub fn of<T>(items: &[T]) -> Self {
        Self(items.as_ptr_range().start.addr()..items.as_ptr_range().end.addr())
    }

    /// Has the kernel clear them now, on this thread, and not at their first use.
    pub fn prepare(self) {
        #[cfg(target_os = "linux")]
        {
            let start = self.0.start.next_multiple_of(PAGE);
            let address = std::ptr::without_provenance_mut(start);
            let bytes = self.0.end.saturating_sub(start);
            // SAFETY: this advice only maps pages in. It changes no contents, whoever owns them by now, and
            // fails harmlessly where nothing is mapped or the kernel is too old.
            unsafe { libc::madvise(address, bytes, libc::MADV_POPULATE_WRITE) };
        }
    }
}

/// Where some items lie, for prefetching them while they are borrowed.
#[derive(Clone, Copy)]
pub(crate) struct Memory<T>(*const T);

impl<T> Memory<T> {
    pub fn of(items: &[T]) -> Self {
        Self(items.as_ptr())
    }

    /// Starts loading every cache line of a range of them.
    #[inline]
    pub fn prefetch(self, range: Range<usize>) {
        const CACHE_LINE: usize = 64;
        let start = self.0.wrapping_add(range.start).cast::<u8>();
        for line in 0..(range.len() * size_of::<T>()).div_ceil(CACHE_LINE) {
            prefetch_line(start.wrapping_add(line * CACHE_LINE));
        }
    }
}

/// Lets two threads write to different places of one array.
pub(crate) fn shared(items: &mut [i64]) -> &[AtomicI64] {
    // SAFETY: an `AtomicI64` has the size and the valid values of an `i64`, `align_to_mut` sees to its
    // alignment, and nobody else can reach the items while they are borrowed.
    let (misaligned, shared, _) = unsafe { items.align_to_mut() };
    assert!(misaligned.is_empty(), "the allocator aligns to eight bytes");
    shared
}
