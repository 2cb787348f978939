package std

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// stream is one elementary stream, or the program's tables. It keeps packets pending
// until both their arrival times and their access units are known, and then sends
// them through its buffers.
type stream struct {
	model       *Model
	description sdk.Stream
	// described says that the description has more than an ID.
	described bool
	// unknownCodec says that the codec has no definition, so that the demuxer cannot
	// find its access units.
	unknownCodec bool
	// hasPackets says that the demuxer has reported packets of the stream.
	hasPackets bool
	// started says that some of them have been sent into the buffers.
	started bool

	pending
	// firstTimedIndex is the index of the first payload byte that has an arrival time.
	firstTimedIndex int64
	// lastDecodingTime is the latest decoding time so far, or -maxTicks before the first.
	lastDecodingTime int64
	// skipReason says why some access units were not judged.
	skipReason string

	// params are the sizes and rates in force.
	params parameters
	// parameterChanges holds those that apply to payload that is still pending.
	parameterChanges queue.Ring[parameterChange]
	// missingParams names the parameters that were not known at some time: "Bmax".
	missingParams string

	// arrivals gives the arrival times of the bytes in the first pending segment.
	arrivals line
	// arrivalTicks is arrivals in whole ticks rather than steps.
	arrivalTicks line
	// hasArrivals says that arrivals and arrivalTicks are up to date.
	hasArrivals bool

	tb      transportBuffer
	decoder decoder
	// arriving is the latest access unit that has begun to arrive.
	arriving accessUnit
	// deadlineUnmeasured says that arriving has a decoding time, of which rateSearch is
	// to be told when the unit's last byte arrives.
	deadlineUnmeasured bool
	// rateSearch is nil except for VC-4 layers.
	rateSearch   *rateSearch
	placeholders placeholderCheck

	// excessDelay counts the access units that arrive too long before their decoding time.
	excessDelay findings.Tally
	// oversize counts the declared buffer sizes that the profile and level do not allow.
	oversize findings.Tally
}

// cannotBeJudged reports whether the demuxer will give the stream no access units with
// decoding times: it is unreadable, of an unknown codec, or neither video nor audio.
func (s *stream) cannotBeJudged() bool {
	return s.described && (s.description.Unreadable != "" || s.description.Kind.IsSparse() || s.unknownCodec) && !s.isSystem()
}

func (s *stream) isSystem() bool { return s.description.ID == sdk.SystemStream }

// drain sends every pending run whose arrival times and access units are known. Unless
// force is set, a layer with a shared buffer does not run ahead of the decoding times
// that the other layers have made known, or it would miss their checkpoints.
func (s *stream) drain(force bool) {
	if !s.model.arrivalClock.ready() {
		return
	}
	s.convertDecodingTimes()
	s.dropEarlyRuns()
	horizon, shared := never, s.decoder.shared
	if shared != nil {
		s.decoder.nextCheckpoint = shared.checkpointAfter(s.decoder.lastCheckpoint)
		if !force {
			horizon = s.tb.grid.at(shared.knownUntil())
		}
	}
	for s.runs.Len() > 0 {
		r := s.runs.At(0)
		if r.end() > s.model.arrivalClock.timedUpTo || r.payloadBefore(r.end()) > s.queuedEnd && !s.isSystem() {
			break
		}
		if horizon != never && s.runs.Len() < maxListLength && horizon.before(s.leavesTBBy(r)) {
			break
		}
		s.send(r)
		s.runs.Pop()
		s.model.pendingCount--
	}
	if shared != nil {
		shared.flush()
	}
}

// leavesTBBy estimates, on the late side, when r will have left TB if it is sent next.
func (s *stream) leavesTBBy(r *packetRun) instant {
	s.seekSegment(r.position)
	return later(s.arrivals.at(r.end()), s.tb.emptyAt).plus(r.count*r.packetSize, s.tb.byteTime)
}
