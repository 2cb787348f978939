package report

import (
	"encoding/json"
	"io"

	"github.com/vc4kit/vc4kit/sdk"
)

// The JSON form has types of its own, so that it stays as it is when those of
// package sdk grow.
type (
	jsonResult struct {
		Name         string            `json:"name"`
		Verdict      sdk.Verdict       `json:"verdict"`
		Violations   []jsonViolation   `json:"violations"`
		Unchecked    []jsonUnchecked   `json:"unchecked"`
		Buffers      []jsonBuffer      `json:"buffers"`
		Requirements []jsonRequirement `json:"requirements"`
		Notes        []string          `json:"notes"`
		Streams      []jsonStream      `json:"streams"`
		Programs     []int             `json:"programs"`
		Indicators   []jsonIndicator   `json:"indicators"`
		PIDs         []jsonPID         `json:"pids"`
	}
	jsonViolation struct {
		Model    string   `json:"model"`
		Rule     string   `json:"rule"`
		Clause   string   `json:"clause"`
		Buffer   string   `json:"buffer"`
		Stream   *int     `json:"stream"`
		Time     *float64 `json:"time"`
		Offset   *int64   `json:"offset"`
		Amount   float64  `json:"amount"`
		Unit     string   `json:"unit"`
		Count    int      `json:"count"`
		LastTime *float64 `json:"last_time"`
		Message  string   `json:"message"`
		Program  *int     `json:"program"`
	}
	jsonUnchecked struct {
		Model   string `json:"model"`
		Stream  *int   `json:"stream"`
		Check   string `json:"check"`
		Reason  string `json:"reason"`
		Remedy  string `json:"remedy"`
		Program *int   `json:"program"`
	}
	jsonBuffer struct {
		Model    string  `json:"model"`
		Buffer   string  `json:"buffer"`
		Stream   *int    `json:"stream"`
		Size     *int64  `json:"size"`
		Peak     int64   `json:"peak"`
		Unit     string  `json:"unit"`
		PeakTime float64 `json:"peak_time"`
		Program  *int    `json:"program"`
	}
	jsonRequirement struct {
		Stream     int   `json:"stream"`
		Rate       int64 `json:"rate"`
		BufferSize int64 `json:"buffer_size"`
		Program    *int  `json:"program"`
	}
	jsonStream struct {
		ID         int       `json:"id"`
		Codec      sdk.Codec `json:"codec"`
		Source     string    `json:"source"`
		Layer      *int      `json:"layer"`
		AvgBitrate *int64    `json:"avg_bitrate"`
		MaxBitrate *int64    `json:"max_bitrate"`
		Program    *int      `json:"program"`
	}
)

// JSON writes r as one object, without the traces. Times are in seconds. A list is
// never null; a figure that is not known is, and so is the stream of a finding that
// is about no one stream.
func JSON(w io.Writer, r Result) error {
	out := jsonResult{
		Name: r.Name, Verdict: r.Report.Verdict(), Notes: append([]string{}, r.Report.Notes...),
		Violations: convert(r.Report.Violations, violationJSON),
		Unchecked: convert(r.Report.Unchecked, func(u sdk.Unchecked) jsonUnchecked {
			return jsonUnchecked{u.Model, atLeast(0, u.Stream), u.Check, u.Reason, u.Remedy, atLeast(1, u.Program)}
		}),
		Buffers: convert(r.Report.Buffers, func(b sdk.BufferUse) jsonBuffer {
			return jsonBuffer{b.Model, b.Buffer, atLeast(0, b.Stream), atLeast(1, b.Size), b.Peak, b.Unit, seconds(b.PeakTime), atLeast(1, b.Program)}
		}),
		Requirements: convert(r.Report.Requirements, func(q sdk.Requirement) jsonRequirement {
			return jsonRequirement{q.Stream, q.Rate, q.BufferSize, atLeast(1, r.programOf(q.Stream))}
		}),
		Streams:    convert(r.Streams, r.streamJSON),
		Programs:   convert(r.Programs, func(p Program) int { return p.Number }),
		Indicators: convert(r.Report.Indicators, indicatorJSON),
		PIDs:       convert(r.Report.PIDs, pidJSON),
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(out)
}

func violationJSON(v sdk.Violation) jsonViolation {
	out := jsonViolation{
		Model: v.Model, Rule: v.Rule, Clause: v.Clause, Buffer: v.Buffer, Stream: atLeast(0, v.Stream),
		Time: atLeast(0, seconds(v.Time)), Offset: atLeast(0, v.Offset), Amount: float64(v.Amount), Unit: v.Unit,
		Count: max(v.Count, 1), Message: v.Message, Program: atLeast(1, v.Program),
	}
	if out.Time != nil {
		out.LastTime = atLeast(0, seconds(max(v.Time, v.LastTime)))
	}
	if v.Unit == ticksUnit {
		out.Amount, out.Unit = seconds(v.Amount), "seconds"
	}
	return out
}

func (r *Result) streamJSON(s sdk.Stream) jsonStream {
	out := jsonStream{ID: s.ID, Codec: s.Codec, Source: s.Source, Program: atLeast(1, r.programOf(s.ID))}
	if s.Kind == sdk.KindVideo {
		out.Layer = &s.Layer.ID
	}
	for _, rate := range r.Rates {
		if rate.Stream == s.ID {
			out.AvgBitrate, out.MaxBitrate = &rate.Average, &rate.Max
		}
	}
	return out
}

// atLeast returns nil for a value below least, which stands for none.
func atLeast[T int | int64 | float64](least, value T) *T {
	if value < least {
		return nil
	}
	return &value
}

// convert maps a list to one that is never nil.
func convert[T, U any](list []T, f func(T) U) []U {
	out := make([]U, len(list))
	for i, v := range list {
		out[i] = f(v)
	}
	return out
}
