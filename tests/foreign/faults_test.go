package foreign

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// fault makes a file that breaks one rule. It is given a legal video, which has VC-1's
// start codes and the writer's first choices.
type fault struct {
	// section is where docs/conformance.md claims the check.
	section, rule, what string
	format              string
	write               func(v *video) []byte
	// several says that it takes more than one layer.
	several bool
}

// The sections of docs/conformance.md, by the start of their headings.
const (
	part3   = "SMPTE RP 2058-3"
	part4   = "SMPTE RP 2058-4"
	systems = "ISO/IEC 13818-1"
	visual  = "MPEG-4 Visual levels"
)

func (f fault) ofSeveral() fault {
	f.several = true
	return f
}

func allFaults() []fault {
	return slices.Concat(mapFaults(), packetFaults(), transportFaults(), packFaults(), boxFaults(), sampleFaults(), visualFaults())
}

func rulesOf(r sdk.Report) (rules []string) {
	for _, v := range r.Violations {
		rules = append(rules, v.Rule)
	}
	return rules
}

func TestEachFaultIsFound(t *testing.T) {
	t.Parallel()
	for _, f := range allFaults() {
		for _, layers := range []int{1, 3} {
			if f.several && layers == 1 {
				continue
			}
			t.Run(fmt.Sprintf("%s/%s/%s/%d", f.format, f.rule, f.what, layers), func(t *testing.T) {
				v := newVideo(dice{}, layers, false)
				opts := host.Options{Layers: v.description(true)}
				switch {
				case strings.Contains(f.what, "by a parser"):
					opts.HeaderParser = profileParser{}
				case f.format == "ps" && layers > 1 && (f.rule == "underflow" || f.rule == "delay"):
					// No order of packets explains a layer whose times are shifted.
					opts.HeaderParser = testkit.FillerParser{Codes: v.codes}
				case f.format == "ps":
					opts.Layers.PacketOrder = []int{1, 2, 3}
				}
				if got := rulesOf(verify(t, f.write(v), f.format, opts)); !slices.Contains(got, f.rule) {
					t.Errorf("the broken rules are %v", got)
				}
			})
		}
	}
}

// profileParser finds profile 2 in each sequence header.
type profileParser struct{ testkit.FillerParser }

func (p profileParser) ParseSegment(segment, sequence []byte) (sdk.SegmentHeader, error) {
	h, err := p.FillerParser.ParseSegment(segment, sequence)
	if h.Facts != nil {
		h.Facts.Profile = new(2)
	}
	return h, err
}

func TestWithoutAFaultTheFilesConform(t *testing.T) {
	t.Parallel()
	for _, layers := range []int{1, 3} {
		for _, f := range []fault{
			inProgram("ts", "", "", "", func(*program) {}), inProgram("ps", "", "", "", func(*program) {}),
			inMovie(perLayer, "", "", func(*movie) {}), inMovie(oneTrack, "", "", func(*movie) {}), inMovie(extractors, "", "", func(*movie) {}),
			inObjects("", "", func(*object) {}),
		} {
			v := newVideo(dice{}, layers, false)
			opts := host.Options{Layers: v.description(true)}
			opts.Layers.PacketOrder = []int{1, 2, 3}
			if r := verify(t, f.write(v), f.format, opts); r.Verdict() != sdk.Conforms {
				t.Errorf("%s of %d layers: violations %v, not checked %v", f.format, layers, r.Violations, r.Unchecked)
			}
		}
	}
}

var (
	// claim is the sentence of a table row that names rules, and ruleName each of them.
	claim    = regexp.MustCompile("Checked[^:|]*(:[^.|]*)")
	ruleName = regexp.MustCompile("(?:[:,;]|'s) `([a-z0-9-]+)`")
)

// A new check that the page names needs a new fault here.
func TestEachCheckThatThePageClaimsHasAFault(t *testing.T) {
	page := testkit.ReadFile(t, filepath.Join(testkit.Root(t), "docs", "conformance.md"))
	sections, faults := bytes.Split(page, []byte("\n## ")), allFaults()
	for _, section := range []string{part3, part4, systems, visual} {
		i := slices.IndexFunc(sections, func(text []byte) bool { return bytes.HasPrefix(text, []byte(section)) })
		if i < 0 {
			t.Fatalf("the page has no section %s", section)
		}
		var claimed []string
		for _, sentence := range claim.FindAllSubmatch(sections[i], -1) {
			for _, name := range ruleName.FindAllSubmatch(sentence[1], -1) {
				claimed = append(claimed, string(name[1]))
			}
		}
		for _, rule := range claimed {
			if !slices.ContainsFunc(faults, func(f fault) bool { return f.section == section && f.rule == rule }) {
				t.Errorf("%s: no fault breaks %s", section, rule)
			}
		}
		for _, f := range faults {
			if f.section == section && !slices.Contains(claimed, f.rule) {
				t.Errorf("%s: the page does not name %s", section, f.rule)
			}
		}
	}
}
