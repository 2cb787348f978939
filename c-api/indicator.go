package main

// #include "bridge.h"
import "C"

import "github.com/vc4kit/vc4kit/sdk"

//export vc4_report_indicator
func vc4_report_indicator(handle *C.vc4_report, index C.size_t, out *C.vc4_indicator) C.vc4_status {
	return withReport(handle, func(f *findings) error {
		return fillAt("vc4_indicator", out, f.Report.Indicators, uintptr(index), f.pool.indicator)
	})
}

func (p *pool) indicator(i sdk.Indicator) C.vc4_indicator {
	out := C.vc4_indicator{
		id: p.text(i.ID), name: p.text(i.Name), message: p.text(i.Message), priority: C.int32_t(i.Priority),
		count: C.int64_t(i.Count), time: C.int64_t(i.Time), offset: C.int64_t(i.Offset), pid: C.int32_t(i.PID),
	}
	if !i.Measured {
		out.count = -1
	}
	return out
}
