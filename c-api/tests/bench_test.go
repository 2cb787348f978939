package tests

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// pass is one reading of a file.
type pass struct {
	bytes     int
	wall, cpu time.Duration
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	testkit.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func readInGo(b *testing.B, path string) (p pass, samples int) {
	start, cpu := time.Now(), cpuTime(b)
	source, err := host.Open(b.Context(), host.Input{Path: path}, host.Options{})
	testkit.Must(b, err)
	var s sdk.Sample
	for err = source.ReadSample(&s); err == nil; err = source.ReadSample(&s) {
		p.bytes += len(s.Data)
		samples++
	}
	if !errors.Is(err, io.EOF) {
		b.Fatal(err)
	}
	testkit.Must(b, source.Close())
	p.wall, p.cpu = time.Since(start), cpuTime(b)-cpu
	return p, samples
}

// BenchmarkReading reads a file in Go and in C by turns, and reports the medians of
// the ratios of their times. The small samples show the fixed cost of a call, which
// vc4_reader_read_many spreads.
func BenchmarkReading(b *testing.B) {
	program := compile(b, "testdata/bench.c", []string{"-O2"}, flagsFor(b))
	for _, c := range []struct {
		name, encode, loops string
		ways                []string
	}{
		{"8Mbit", "-i testsrc2=size=640x360:rate=25,noise=alls=30:allf=t -f lavfi -i sine=r=48000 -b:v 8M", "120", []string{"single"}},
		{"small", "-i testsrc2=size=64x48:rate=25 -f lavfi -i sine=r=48000 -b:v 50k -b:a 32k", "3000", []string{"single", "many"}},
	} {
		second := testkit.Encode(b, "second.mp4", "-f lavfi "+c.encode+" -t 1 -c:v libx264 -preset ultrafast -c:a aac")
		for _, format := range []string{"ts", "mp4"} {
			path := testkit.Encode(b, "in."+format, "-stream_loop "+c.loops+" -i "+second+" -c copy")
			for _, way := range c.ways {
				b.Run(c.name+"/"+format+"/"+way, func(b *testing.B) { compareReading(b, program, path, way[0]) })
			}
		}
	}
}

func compareReading(b *testing.B, program, path string, way byte) {
	cmd := command(b, program, path)
	ask, err := cmd.StdinPipe()
	testkit.Must(b, err)
	pipe, err := cmd.StdoutPipe()
	testkit.Must(b, err)
	testkit.Must(b, cmd.Start())
	answers := bufio.NewReader(pipe)

	const passes = 5 // so that one iteration gives a median
	var wall, cpu, extra []float64
	for range passes * b.N {
		var inC pass
		inGo, samples := readInGo(b, path)
		_, err = ask.Write([]byte{way})
		testkit.Must(b, err)
		if _, err = fmt.Fscanln(answers, &inC.bytes, &inC.wall, &inC.cpu); err != nil || inC.bytes != inGo.bytes {
			b.Fatalf("C read %d bytes and Go %d: %v", inC.bytes, inGo.bytes, err)
		}
		wall = append(wall, float64(inC.wall)/float64(inGo.wall))
		cpu = append(cpu, float64(inC.cpu)/float64(inGo.cpu))
		extra = append(extra, float64(inC.cpu-inGo.cpu)/float64(samples))
	}
	testkit.Must(b, errors.Join(ask.Close(), cmd.Wait()))
	for unit, values := range map[string][]float64{"wall-C/Go": wall, "cpu-C/Go": cpu, "extra-ns/sample": extra} {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], unit)
	}
}
