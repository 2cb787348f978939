package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/udp"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// monitor is the part of [Verify] that looks at the input as it arrives, before any
// demuxer: at the datagrams of a live one, and at every packet of a transport stream.
type monitor struct {
	job *job
	// model measures TR 101 290. It is nil unless the input is a transport stream.
	model sdk.BufferModel
	// event takes the input's bytes to the model, as the Data of sample.
	event  sdk.Event
	sample sdk.Sample
	// losses has the gaps between datagrams.
	losses findings.Violations

	// found and err are the outcome, once the input is closed.
	found sdk.Report
	err   error
}

func newMonitor(j *job) *monitor {
	return &monitor{job: j, losses: findings.Violations{Notify: j.Violate}}
}

// conclude adds the monitor's findings to those of the programs, whose verifying has
// ended with err. It returns what is still an error.
func (m *monitor) conclude(result *report.Result, err error) error {
	r := &result.Report
	if m.hasResultDespite(err) {
		r.Unchecked = append(r.Unchecked, sdk.Unchecked{
			Model: "T-STD", Stream: sdk.SystemStream, Check: "all buffers", Reason: err.Error(),
			Remedy: "verify a capture in which a program can be read",
		})
		err = nil
	}
	addBufferIndicators(m.found.Indicators, r, result.Streams)
	r.Merge(m.found)
	return firstError(err, m.err)
}

// hasResultDespite reports whether err says only that no program could be read, while
// there are indicators to show.
func (m *monitor) hasResultDespite(err error) bool {
	unreadable := errors.Is(err, sdk.ErrMalformed) || errors.Is(err, sdk.ErrUnsupported) || errors.Is(err, sdk.ErrTruncated) || errors.Is(err, sdk.ErrLimit)
	return unreadable && !m.job.Strict && len(m.found.Indicators) > 0 && len(m.found.PIDs) > 0
}

// attach starts to watch an input whose format is known, until it is closed.
func (m *monitor) attach(ctx context.Context, in *input) error {
	file, drain := &in.file, func() error { return nil }
	live := file.live
	file.beforeClose = func() { m.finish(drain, live) }
	if in.handler.Name != "ts" {
		if m.job.Profile != sdk.ProfileNone {
			m.found.Notes = append(m.found.Notes, fmt.Sprintf("The profile %v is for transport streams, and this input is %s.", m.job.Profile, in.handler.Name))
		}
		return nil
	}
	h, err := m.handler(ctx, file.isolator)
	if err != nil {
		return err
	}
	model, err := h.NewBufferModel(ctx, nil, m.job.model())
	if err != nil {
		return err
	}
	m.model, m.event = model, sdk.Event{Kind: sdk.EventSample, Stream: sdk.SystemStream, Sample: &m.sample}
	rest, err := file.Tap(m)
	if m.job.Profile == sdk.ProfileDVB && !m.job.Strict {
		drain = rest // The demuxers may give up before the end.
	}
	return err
}

// handler returns the monitor's handler, in the process that reads the input.
func (m *monitor) handler(ctx context.Context, isolator *candidate) (sdk.Handler, error) {
	local := ts.MonitorHandler()
	if isolator == nil {
		return local, nil
	}
	remote, err := isolator.Handlers(ctx, ctx, m.job.Registry.pluginFailed)
	if err != nil {
		return sdk.Handler{}, err
	}
	if i := indexOf(remote, local.Name); i >= 0 && remote[i].NewBufferModel != nil {
		return remote[i], nil
	}
	return sdk.Handler{}, isolator.Blame(fmt.Errorf("%w: it has no handler %q", ErrPluginProtocol, local.Name))
}

// Write takes the next bytes of the input.
func (m *monitor) Write(b []byte) (int, error) {
	// A piece must fit in a message to an isolated monitor.
	const largest = 256 << 10
	for m.sample.Data = range slices.Chunk(b, largest) {
		if err := m.model.Feed(&m.event); err != nil {
			return 0, err
		}
	}
	return len(b), nil
}

func (m *monitor) addGap(gap udp.Gap) {
	m.losses.Add(sdk.Violation{
		Model: "carriage", Rule: "datagram-loss", Stream: sdk.SystemStream,
		Time: -1, LastTime: -1, Offset: gap.Offset, Count: gap.Datagrams, Message: describeGap(gap),
	})
}

// finish completes found, as the input is closed. drain shows the model the bytes that no
// demuxer has read. live is nil unless the input is from the network.
func (m *monitor) finish(drain func() error, live *udp.Receiver) {
	if m.model != nil {
		drainErr := drain()
		found, err := m.model.Finish()
		m.found.Merge(found)
		m.err = firstError(drainErr, err)
	}
	m.found.Violations = append(m.found.Violations, m.losses.List()...)
	if live == nil {
		return
	}
	totals := live.Totals()
	note := fmt.Sprintf("Datagrams: %d, without RTP.", totals.Datagrams)
	if totals.RTP {
		note = fmt.Sprintf("Datagrams: %d, in RTP; lost: %d; put back in order: %d.", totals.Datagrams, totals.Lost, totals.Reordered)
	}
	if totals.Silence >= time.Second {
		note += fmt.Sprintf(" At the longest, none came for %v.", totals.Silence.Round(time.Second/10))
	}
	m.found.Notes = append(m.found.Notes, note)
}

// bufferIndicators has the indicator of TR 101 290 that each rule of the T-STD sets.
var bufferIndicators = map[string]string{"overflow": "3.3", "underflow": "3.3", "not-emptied": "3.9", "delay": "3.10"}

// addBufferIndicators fills in the indicators that are the T-STD's findings.
func addBufferIndicators(indicators []sdk.Indicator, r *sdk.Report, streams []sdk.Stream) {
	const model = "T-STD"
	ran := slices.ContainsFunc(r.Buffers, func(b sdk.BufferUse) bool { return b.Model == model })
	partly := slices.ContainsFunc(r.Unchecked, func(u sdk.Unchecked) bool { return u.Model == model })
	for i := range indicators {
		row := &indicators[i]
		if row.ID != "3.3" && row.ID != "3.9" && row.ID != "3.10" {
			continue
		}
		if row.Measured, row.Message = ran && !partly, ""; !row.Measured {
			row.Message = "the T-STD could not check every stream"
		}
		for _, v := range r.Violations {
			if v.Model != model || bufferIndicators[v.Rule] != row.ID {
				continue
			}
			if row.Count == 0 || v.Offset < row.Offset {
				placeIndicator(row, &v, sdk.FindStream(streams, v.Stream))
			}
			row.Measured, row.Count = true, row.Count+max(v.Count, 1)
		}
	}
}

func placeIndicator(row *sdk.Indicator, first *sdk.Violation, stream *sdk.Stream) {
	row.Time, row.Offset, row.PID, row.Message = first.Time, first.Offset, -1, first.Message
	if stream != nil {
		row.Message = stream.Source + ": " + first.Message
		_, _ = fmt.Sscanf(stream.Source, "PID %v", &row.PID) // Otherwise it stays unknown.
	}
}
