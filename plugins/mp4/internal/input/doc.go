// Package input gives random access to the bytes of an MP4 file, whether the reader can
// seek or not.
//
// An MP4 file is read at several places at once: at the next fragment, and at the next
// sample of each track. An [Input] therefore caches a few windows, each a run of the file's
// bytes. A read is served from any window that has its bytes, without a copy. Otherwise it
// refills the window that the caller names, so tracks that lie far apart do not evict each
// other.
//
// A pipe is read through a spool, which keeps all bytes from the oldest that is still needed
// to the newest that has arrived: 16 MiB in memory, and the rest in a temporary file. The
// caller moves the lower bound with [Input.Release].
//
// Invariants:
//   - The result of [Input.Bytes] is valid only until the next call.
//   - A pipe is waited for only as far as the caller has asked, so live input is not delayed.
//   - No memory is allocated for bytes that the input lacks, whatever size a box claims.
//
// input.go has the windows, and spool.go the spool.
package input
