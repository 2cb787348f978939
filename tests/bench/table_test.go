//go:build unix

package bench

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// table writes Markdown. Without a writer it holds its rows.
type table struct {
	w    io.Writer
	held strings.Builder
}

func (t *table) print(text string) {
	if t.w == nil {
		t.w = &t.held
	}
	_, _ = io.WriteString(t.w, text) // There is nowhere else to say so.
}

func (t *table) head(cells ...string) {
	t.print("\n")
	t.row(cells...)
	t.print(strings.Repeat("|---", len(cells)) + "|\n")
}

func (t *table) row(cells ...string) { t.print("| " + strings.Join(cells, " | ") + " |\n") }

func (t *table) addCosts(j job, size int64, costs map[string]cost) {
	name, first := fmt.Sprintf("%s, %d MB", j.name, size/1e6), costs[j.programs[0].name]
	for _, p := range j.programs {
		c := costs[p.name]
		t.row(name, p.name, figure(c.wall), figure(c.cpu), figure(c.peak),
			figure(c.wall/first.wall), figure(c.cpu/first.cpu), figure(c.peak/first.peak))
		name = ""
	}
}

func (t *table) addTargets(j job, costs map[string]cost) {
	for _, goal := range j.targets {
		t.addVerdict(fmt.Sprintf("%s: wall time, %s / %s", j.name, goal.program, goal.rival), costs[goal.program].wall/costs[goal.rival].wall, goal.most)
	}
	if peak := costs[command].peak; peak > mostMemory { // Else the job's own row is enough.
		t.addVerdict(j.name+": peak of vc4, MiB", peak, mostMemory)
	}
}

func (t *table) addVerdict(name string, value, most float64) {
	verdict := "met"
	if value > most {
		verdict = "**missed**"
	}
	t.row(name, figure(value), fmt.Sprint(most), verdict)
}

func figure(value float64) string {
	if value >= 10 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.2f", value)
}

// setting names the hardware and the versions of the programs.
func (b *bench) setting() string {
	find := func(pattern string, text []byte) string {
		if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
			return string(match[1])
		}
		return "unknown"
	}
	processors, _ := os.ReadFile("/proc/cpuinfo") // Only Linux has it.
	return fmt.Sprintf("%d cores (%s), %s/%s, %s, FFmpeg %s, GStreamer %s",
		runtime.NumCPU(), find(`model name\s*: (.*)`, processors), runtime.GOOS, runtime.GOARCH, runtime.Version(),
		find(`version ([\d.]+)`, testkit.Run(b, "ffmpeg", "-version")),
		find(`version ([\d.]+)`, testkit.Run(b, "gst-launch-1.0", "--version")))
}
