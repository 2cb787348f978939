// Package extract thins layered video to an operating point, and measures the
// operating points that a video has. It works on samples and knows no container.
// [New] returns an extractor, and [NewSurvey] measures.
//
// # How it works
//
// Each layer of a video is a stream of its own. A target is first worked out into a
// plan: for each layer a filter, which says whether the layer is kept and up to which
// temporal, quality and priority ids. Each sample then meets its layer's filter, and is
// dropped, passed on as it is, or trimmed to the slices that are kept. Its decoding
// time, duration and decoder configuration are adjusted to what is left.
//
// The target may change while samples flow. Each layer then keeps its old filter until
// a sample at which a decoder can follow the change, and never switches before the
// layer that it builds on. A lower temporal or priority id applies from the next
// access unit.
//
// # Invariants
//
//   - The bytes of a slice that is kept do not change, except that an HEVC picture
//     becomes a broken link if the end of sequence before it was dropped.
//   - A layer that is kept has the layers that it builds on kept too.
//   - All layers of an access unit keep one decoding time.
//   - The caller's data is never written to, and is copied only where bytes are taken
//     from its middle.
package extract
