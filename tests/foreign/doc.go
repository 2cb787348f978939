// Package foreign tests VC-4 carriage as other writers make it.
//
// Its files come from a writer of its own, which follows RP 2058-3 and RP 2058-4
// and shares no code with the muxers. With a seed, the writer chooses among all
// that the two documents allow. With a fault, it breaks one rule that
// docs/conformance.md says is checked. The layers are filler, not VC-4.
package foreign
