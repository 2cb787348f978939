package program

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"

// To ask a framer in another process for units takes far longer than to read a PES
// packet. So in a file, where nobody waits for a sample, such tracks are drained together
// once in each batchSpan of the program's time. That is less than stillSilence, so that
// a track with units in waiting is not taken for silent.
const batchSpan = 2 * timeline.Second / 5

// batch is the state of that.
type batch struct {
	// waiting says that a track has put off its draining.
	waiting bool
	// start is the program's elapsed time when the first did.
	start int64
}

// putsOffDraining reports whether the track waits for the end of the batch. It does not
// where the order of samples and events matters: in a preview, a seek or a check.
func (t *Track) putsOffDraining() bool {
	p := t.p
	if !t.assembler.IsRemote() || !p.in.seekable || p.ended || p.warnings.quiet || p.Observing || p.Checking ||
		t.Full() || len(t.outputs) == 0 || !t.outputs[0].open {
		return false
	}
	if !p.batch.waiting {
		p.batch = batch{waiting: true, start: p.time.Elapsed()}
	}
	return true
}

// endBatch drains the tracks that have waited for long enough, and reports whether any had.
func (p *Program) endBatch() bool {
	if !p.batch.waiting || p.time.Elapsed()-p.batch.start < batchSpan {
		return false
	}
	p.batch.waiting = false
	for _, t := range p.tracks {
		if t.assembler != nil && t.assembler.IsRemote() {
			t.enqueue()
		}
	}
	return true
}
