package main

// #include "bridge.h"
import "C"

import (
	"io"
	"strings"
	"unsafe"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
)

// findings is a vc4_report.
type findings struct {
	lock callLock
	report.Result
	pool pool
}

var reports = exclusiveTable[findings]{table[findings]{name: "vc4_report"}, func(f *findings) *callLock { return &f.lock }}

func withReport(handle *C.vc4_report, work func(*findings) error) C.vc4_status {
	return enter(func() error { return reports.with(unsafe.Pointer(handle), work) })
}

var verdicts = map[sdk.Verdict]C.int32_t{
	sdk.Conforms: C.VC4_VERDICT_CONFORMS, sdk.Violates: C.VC4_VERDICT_VIOLATES, sdk.Incomplete: C.VC4_VERDICT_INCOMPLETE,
}

//export vc4_report_verdict
func vc4_report_verdict(handle *C.vc4_report, out *C.int32_t) C.vc4_status {
	return withReport(handle, func(f *findings) error { return store("verdict", out, verdicts[f.Report.Verdict()]) })
}

//export vc4_report_violation
func vc4_report_violation(handle *C.vc4_report, index C.size_t, out *C.vc4_violation) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		return fillAt("vc4_violation", out, f.Report.Violations, uintptr(index), f.pool.violation)
	})
}

//export vc4_report_unchecked
func vc4_report_unchecked(handle *C.vc4_report, index C.size_t, out *C.vc4_unchecked) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		return fillAt("vc4_unchecked", out, f.Report.Unchecked, uintptr(index), f.pool.unchecked)
	})
}

//export vc4_report_buffer_use
func vc4_report_buffer_use(handle *C.vc4_report, index C.size_t, out *C.vc4_buffer_use) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		return fillAt("vc4_buffer_use", out, f.Report.Buffers, uintptr(index), f.pool.bufferUse)
	})
}

//export vc4_report_requirement
func vc4_report_requirement(handle *C.vc4_report, index C.size_t, out *C.vc4_requirement) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		return fillAt("vc4_requirement", out, f.Report.Requirements, uintptr(index), f.pool.requirement)
	})
}

//export vc4_report_note
func vc4_report_note(handle *C.vc4_report, index C.size_t, out **C.const_char) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		if index >= C.size_t(len(f.Report.Notes)) {
			return errEnd
		}
		return store("note", out, f.pool.text(f.Report.Notes[index]))
	})
}

var renderers = map[C.int32_t]func(io.Writer, report.Result) error{
	C.VC4_RENDER_TEXT: report.Text, C.VC4_RENDER_JSON: report.JSON, C.VC4_RENDER_HTML: report.HTML,
}

//export vc4_report_render
func vc4_report_render(handle *C.vc4_report, form C.int32_t, out **C.const_char) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		render := renderers[form]
		if render == nil {
			return invalidf("the form %d is no VC4_RENDER_*", form)
		}
		var text strings.Builder
		if err := render(&text, f.Result); err != nil {
			return err
		}
		return store("text", out, f.pool.text(text.String()))
	})
}

//export vc4_report_close
func vc4_report_close(handle *C.vc4_report) C.vc4_status {
	return enter(func() error {
		return reports.close(unsafe.Pointer(handle), func(f *findings) error {
			f.pool.free()
			return nil
		})
	})
}

func store[T any](name string, out *T, value T) error {
	if out == nil {
		return invalidf("the place for the %s is NULL", name)
	}
	*out = value
	return nil
}

func (p *pool) warning(w sdk.Warning) C.vc4_warning {
	return C.vc4_warning{
		message: p.text(w.Message), path: p.text(w.Place.Path), offset: C.int64_t(w.Place.Offset),
		flags: flagIf[C.uint32_t](w.Damage, C.VC4_WARNING_DAMAGE) | flagIf[C.uint32_t](w.Guess, C.VC4_WARNING_GUESS),
	}
}

func (p *pool) violation(v sdk.Violation) C.vc4_violation {
	return C.vc4_violation{
		model: p.text(v.Model), rule: p.text(v.Rule), clause: p.text(v.Clause), buffer: p.text(v.Buffer),
		message: p.text(v.Message), unit: p.text(v.Unit), amount: C.int64_t(v.Amount),
		time: C.int64_t(v.Time), offset: C.int64_t(v.Offset),
		count: C.int64_t(v.Count), last_time: C.int64_t(v.LastTime), stream: C.int32_t(v.Stream),
	}
}

func (p *pool) unchecked(u sdk.Unchecked) C.vc4_unchecked {
	return C.vc4_unchecked{
		model: p.text(u.Model), check: p.text(u.Check), reason: p.text(u.Reason), remedy: p.text(u.Remedy),
		stream: C.int32_t(u.Stream),
	}
}

func (p *pool) bufferUse(b sdk.BufferUse) C.vc4_buffer_use {
	return C.vc4_buffer_use{
		model: p.text(b.Model), buffer: p.text(b.Buffer), unit: p.text(b.Unit), stream: C.int32_t(b.Stream),
		capacity: C.int64_t(b.Size), peak: C.int64_t(b.Peak), peak_time: C.int64_t(b.PeakTime),
	}
}

func (*pool) requirement(r sdk.Requirement) C.vc4_requirement {
	return C.vc4_requirement{rate: C.int64_t(r.Rate), buffer_size: C.int64_t(r.BufferSize), stream: C.int32_t(r.Stream)}
}
