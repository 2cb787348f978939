//go:build unix

package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// cost is what a program takes, in seconds and MiB.
type cost struct{ wall, cpu, peak float64 }

// tooSlowToRepeat is in seconds. No program that a target names takes so long.
const tooSlowToRepeat = 7

// race runs a job's programs by turns. It returns by name the times of each
// one's fastest run, and its highest peak.
func (b *bench) race(j job) map[string]cost {
	costs, out := map[string]cost{}, filepath.Join(b.outputs, "out"+j.ending)
	for round := range b.rounds {
		for _, p := range j.programs {
			best := costs[p.name]
			if best.wall > tooSlowToRepeat {
				continue
			}
			in := cmp.Or(p.input, j.input)
			c, scale := b.measure(p, b.path(in), out), float64(b.size(j.input))/float64(b.size(in))
			c.wall, c.cpu = scale*c.wall, scale*c.cpu
			if round == 0 || c.wall < best.wall {
				best.wall, best.cpu = c.wall, c.cpu
			}
			best.peak = max(best.peak, c.peak)
			costs[p.name] = best
			if j.ending == "" {
				continue
			}
			if p.ours && round == 0 {
				j.check(out)
			}
			testkit.Must(b, os.RemoveAll(out))
		}
	}
	return costs
}

// measure runs a program once. GNU time finds the peak, because the kernel would
// count this process's memory towards a child of its own.
func (b *bench) measure(p program, in, out string) (c cost) {
	const violates = 1
	peakFile, files := filepath.Join(b.outputs, "peak"), strings.NewReplacer("IN", in, "OUT", out)
	args := []string{"-q", "-f", "%M", "-o", peakFile, p.args[0]}
	for _, arg := range p.args[1:] {
		args = append(args, files.Replace(arg))
	}
	if p.args[0] == "gst-launch-1.0" {
		testkit.Run(b, "gst-inspect-1.0", "filesrc") // The first use builds the registry.
	}
	cmd, start := exec.CommandContext(b.Context(), "time", args...), time.Now()
	said, err := cmd.CombinedOutput()
	c.wall = time.Since(start).Seconds()
	if err != nil && (!p.mayViolate || cmd.ProcessState.ExitCode() != violates) {
		b.Fatalf("%s: %v\n%s", cmd, err, said)
	}
	c.cpu = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	_, err = fmt.Sscan(string(testkit.ReadFile(b, peakFile)), &c.peak)
	testkit.Must(b, err)
	c.peak /= 1 << 10
	return c
}

func eachSample(ctx context.Context, path string, visit func(*host.Source, *sdk.Sample)) error {
	source, err := host.Open(ctx, host.Input{Path: path}, host.Options{Strict: true})
	if err != nil {
		return err
	}
	var s sdk.Sample
	for err = source.ReadSample(&s); err == nil; err = source.ReadSample(&s) {
		visit(source, &s)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, source.Close())
}
