package report

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// The page plots the rates of this many PIDs, and the PCRs of this many.
	maxRatePlots, maxPCRPlots = 256, 64
	// pidColumns is shared out among those plots.
	pidColumns = 14_000

	// The limits of ISO/IEC 13818-1 §2.7.2 and §2.4.2.2, in microseconds and nanoseconds.
	pcrIntervalLimit, pcrErrorLimit = 100_000, 500
)

// pidSections plots the PCRs and the rates of a transport stream's PIDs.
func (r *Result) pidSections(a axis) []section {
	var withPCRs, withRates []*sdk.PIDUse
	for i := range r.Report.PIDs {
		use := &r.Report.PIDs[i]
		if len(use.PCRIntervalTrace) > 0 {
			withPCRs = append(withPCRs, use)
		}
		if len(use.BitrateTrace) > 0 {
			withRates = append(withRates, use)
		}
	}
	pcrs, rates := section{Anchor: "pcr", Name: "PCR interval and accuracy"}, section{Anchor: "pids", Name: "Bit rate of each PID"}
	if len(withPCRs) > maxPCRPlots {
		pcrs.Needs, withPCRs = fmt.Sprintf("These are the first %d of %d PIDs.", maxPCRPlots, len(withPCRs)), withPCRs[:maxPCRPlots]
	}
	if withRates = withRates[:min(len(withRates), maxRatePlots)]; len(withRates) < len(r.Report.PIDs) {
		rates.Needs = fmt.Sprintf("%d of the %d PIDs are plotted.", len(withRates), len(r.Report.PIDs))
	}
	a.columns = min(pidColumns/max(2*len(withPCRs)+len(withRates), 1), plotWidth)

	var unmeasured string
	for _, use := range withPCRs {
		pcrs.Plots = append(pcrs.Plots, a.intervalPlot(use))
		if len(use.PCRErrorTrace) > 0 {
			pcrs.Plots = append(pcrs.Plots, a.accuracyPlot(use))
		} else {
			unmeasured = join(", ", unmeasured, pidName(use))
		}
	}
	if unmeasured != "" {
		pcrs.Needs = join(" ", pcrs.Needs, "Accuracy is not measured for "+unmeasured+": it needs a constant rate.")
	}
	for _, use := range withRates {
		p := a.plot(use.BitrateTrace, use.MaxBitrate, 0)
		p.Name, p.Unit, p.IsRate, p.Share = pidName(use), "bit/s", true, bitsPerSecond(use.AvgBitrate)
		p.Peak = join(", ", use.Content, programOfPID(use))
		rates.Plots = append(rates.Plots, p)
	}
	var sections []section
	for _, s := range []section{pcrs, rates} {
		if len(s.Plots) > 0 {
			sections = append(sections, s)
		}
	}
	return sections
}

// lastArrival returns the last time in the PIDs' traces, or zero.
func (r *Result) lastArrival() (last int64) {
	for _, use := range r.Report.PIDs {
		for _, trace := range [][]sdk.TracePoint{use.BitrateTrace, use.PCRIntervalTrace} {
			if len(trace) > 0 {
				last = max(last, trace[len(trace)-1].Time)
			}
		}
	}
	return last
}

func pidName(use *sdk.PIDUse) string { return fmt.Sprintf("PID 0x%X", use.PID) }

func programOfPID(use *sdk.PIDUse) string {
	if use.Program == 0 {
		return ""
	}
	return fmt.Sprint("program ", use.Program)
}

func (a axis) intervalPlot(use *sdk.PIDUse) plot {
	const ticks = sdk.ClockRate / 1_000_000
	trace := convert(use.PCRIntervalTrace, func(p sdk.TracePoint) sdk.TracePoint {
		return sdk.TracePoint{Time: p.Time, Min: p.Min / ticks, Max: p.Max / ticks}
	})
	p := a.plot(trace, 0, pcrIntervalLimit)
	p.Name, p.Unit, p.Broken = pidName(use)+" interval", "µs", use.MaxPCRInterval > pcrIntervalLimit*ticks
	p.Peak, p.Limit = "longest "+quantity(use.MaxPCRInterval, ticksUnit), join(", ", "limit 100 ms", programOfPID(use))
	return p
}

// accuracyPlot has zero in the middle, and a limit on either side.
func (a axis) accuracyPlot(use *sdk.PIDUse) plot {
	reach := max(use.MaxPCRError, pcrErrorLimit)
	zero := int64(float64(reach) * headroom / (2 - headroom)) // Half of the plot's height, with its headroom.
	trace := convert(use.PCRErrorTrace, func(p sdk.TracePoint) sdk.TracePoint {
		return sdk.TracePoint{Time: p.Time, Min: zero + p.Min, Max: zero + p.Max}
	})
	p := a.plot(trace, zero+reach, zero+pcrErrorLimit)
	p.Bottom, p.LowerLimitY, p.Area = -zero, p.y(zero-pcrErrorLimit), ""
	p.Name, p.Unit, p.Broken = pidName(use)+" accuracy", "ns", use.MaxPCRError > pcrErrorLimit
	p.Peak, p.Limit = "worst "+quantity(use.MaxPCRError, "ns"), "limit ±500 ns"
	return p
}

type jsonPID struct {
	PID            int      `json:"pid"`
	Program        *int     `json:"program"`
	Content        string   `json:"content"`
	Packets        int64    `json:"packets"`
	AvgBitrate     *int64   `json:"avg_bitrate"`
	MaxBitrate     *int64   `json:"max_bitrate"`
	PCRs           int64    `json:"pcrs"`
	MaxPCRInterval *float64 `json:"max_pcr_interval"`
	MaxPCRError    *float64 `json:"max_pcr_error"`
}

func pidJSON(use sdk.PIDUse) jsonPID {
	return jsonPID{
		PID: use.PID, Program: atLeast(1, use.Program), Content: use.Content, Packets: use.Packets,
		AvgBitrate: atLeast(1, use.AvgBitrate), MaxBitrate: atLeast(1, use.MaxBitrate), PCRs: use.PCRs,
		MaxPCRInterval: atLeast(seconds(1), seconds(use.MaxPCRInterval)), MaxPCRError: atLeast(0, float64(use.MaxPCRError)/1e9),
	}
}
