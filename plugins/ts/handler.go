// Package ts reads and writes MPEG-2 transport streams (ISO/IEC 13818-1), with
// VC-4 layers as in SMPTE RP 2058-3, and SVC layers.
//
// The muxer schedules its output by the standard's buffer model, at a variable
// rate or at [sdk.MuxOptions.MuxRate]. Where that rate is too low, it warns and
// stops writing, and Close returns an [sdk.ErrInvalid] that names one that would do.
package ts

import (
	"github.com/vc4kit/vc4kit/plugins/ts/internal/demux"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/monitor"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/mux"
	"github.com/vc4kit/vc4kit/sdk"
)

// Handler returns the handler "ts". It reads packets of 188, 192 and 204 bytes.
// Its demuxers are an [sdk.Seeker] and an [sdk.ProgramLister].
func Handler() sdk.Handler {
	return sdk.Handler{
		Name:        "ts",
		Description: "MPEG-2 transport stream",
		Extensions:  []string{".ts"},
		Probe:       demux.Probe,
		NewDemuxer:  demux.New,
		NewMuxer:    mux.New,
	}
}

// M2TSHandler returns the handler "m2ts", which writes packets of 192 bytes, each
// with its arrival time. It only writes: [Handler] reads such streams.
func M2TSHandler() sdk.Handler {
	return sdk.Handler{
		Name:        "m2ts",
		Description: "MPEG-2 transport stream with arrival times",
		Extensions:  []string{".m2ts", ".mts"},
		NewMuxer:    mux.NewStamped,
	}
}

// MonitorHandler returns the handler "tr101290", whose model measures the indicators
// of ETSI TR 101 290, and each PID's rate and PCRs. It is fed no demuxer's events, but
// a transport stream's own bytes: in pieces of any size, as the Data of each
// [sdk.EventSample]. Indicators 3.3, 3.9 and 3.10 are left to the T-STD.
func MonitorHandler() sdk.Handler {
	return sdk.Handler{Name: "tr101290", Description: "Indicators of ETSI TR 101 290", NewBufferModel: monitor.New}
}
