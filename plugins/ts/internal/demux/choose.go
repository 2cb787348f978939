package demux

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// maxProgramWait is how long after the PAT a program's map and video are waited for,
// if there are other programs to choose from.
const maxProgramWait = 2 * timeline.Second

// census is a first reading of the multiplex, to choose a program.
type census struct {
	codecs   codec.Table
	known    *[pidCount]bool
	packets  int
	sections map[int]*psi.Collector
	damaged  map[int][][]byte // sections with a wrong CRC_32, by PID
	// parts holds the sections of the PAT, and programs their entries once all
	// are there.
	parts    map[int][]psi.Program
	programs []psi.Program
	maps     map[int]pmtVersion // by program number
	// clear and scrambled say what PES packets a PID has been seen to start.
	clear, scrambled map[int]bool
	// The first PID with a PCR is the stopwatch, which runs from the PAT on.
	clockPID       int
	clock, elapsed int64
}

// chooseProgram reads until it knows the map of the program to be read.
func (s *source) chooseProgram(opts sdk.DemuxOptions) error {
	c := census{
		codecs: codecs.Of(opts.Options), known: s.known, clockPID: nullPID, sections: map[int]*psi.Collector{patPID: {}}, damaged: map[int][][]byte{},
		parts: map[int][]psi.Program{}, maps: map[int]pmtVersion{}, clear: map[int]bool{}, scrambled: map[int]bool{},
	}
	err := s.each(int64(opts.Limits.MaxProbeSize), func(p *packet) bool {
		if !c.add(p) {
			return true
		}
		_, settled := c.choose(opts.Program, c.elapsed > maxProgramWait)
		return !settled
	})
	if err != nil {
		return err
	}
	chosen, _ := c.choose(opts.Program, true)
	s.tables.programs = c.programs
	i := slices.IndexFunc(c.programs, func(p psi.Program) bool { return p.Number == opts.Program })
	if chosen.entries == nil && i >= 0 && opts.Violate != nil {
		// That the map is missing is a finding, and it may yet come.
		chosen, s.tables.mapOverdue = pmtVersion{program: c.programs[i], pcrPID: nullPID}, c.elapsed > timeline.Second
	} else if chosen.entries == nil {
		if chosen, err = c.improvise(opts, s.in.Offset()); err != nil {
			return err
		}
		opts.Warn.Notef(sdk.In(""), "found no program map: the streams are identified by their content")
	}
	s.tables.pmtVersions.Add(0, chosen)
	return nil
}

// add takes a packet, and reports whether it may have settled the choice.
func (c *census) add(p *packet) bool {
	pid := p.pid()
	c.packets++
	if p.signals(flagPCR) && c.programs != nil && (c.clockPID == nullPID || c.clockPID == pid) {
		now := p.pcr / pes.ClockTicks
		if step := timeline.Nearest(now, c.clock) - c.clock; c.clockPID == pid && step > 0 {
			c.elapsed += min(step, timeline.Second)
		}
		c.clockPID, c.clock = pid, now
	}
	if sections := c.sections[pid]; sections != nil {
		sections.Feed(p.payload, p.has(flagStart), func(b []byte) { c.addSection(p, b) })
		return true
	}
	var h pes.Header
	opensPES := func() bool {
		_, err := parsePESHeader(&h, p.payload)
		return err == nil
	}
	switch {
	case p.has(maskScrambling):
		c.scrambled[pid] = true
	case !p.has(flagStart) || !opensPES():
		return p.signals(flagPCR)
	case h.Scrambled:
		c.scrambled[pid] = true
	default:
		c.clear[pid] = true
	}
	return true
}

func (c *census) addSection(p *packet, b []byte) {
	section, err := psi.ParseSection(b)
	if errors.Is(err, psi.ErrCRC) {
		section, err = psi.ParseSection(c.mend(p.pid(), b))
	}
	if err != nil || !section.Current {
		return // It is reported when the input is read again.
	}
	if section.Table == psi.TablePAT && p.pid() == patPID && c.programs == nil {
		c.parts[section.Number], _ = psi.ParsePAT(section.Body)
		if len(c.parts) > section.Last {
			c.listPrograms()
		}
	}
	program := psi.Program{Number: section.ID, PID: p.pid()}
	if _, have := c.maps[section.ID]; section.Table == psi.TablePMT && !have && slices.Contains(c.programs, program) {
		if pmt, _ := psi.ParsePMT(section.Body); len(pmt.Elements) > 0 {
			c.maps[section.ID] = newPMTVersion(program, pmt, c.codecs)
		}
	}
}

// mend takes a damaged section, and returns for each byte the value that most of
// its latest copies have. On a noisy channel none may ever arrive whole.
func (c *census) mend(pid int, b []byte) []byte {
	const maxCopies = 9
	copies := append(c.damaged[pid], bytes.Clone(b))
	copies = copies[max(0, len(copies)-maxCopies):]
	c.damaged[pid] = copies
	mended := bytes.Clone(b)
	for i := range mended {
		var votes [256]uint8
		for _, other := range copies {
			if len(other) == len(b) {
				if votes[other[i]]++; votes[other[i]] > votes[mended[i]] {
					mended[i] = other[i]
				}
			}
		}
	}
	return mended
}

func (c *census) listPrograms() {
	for _, number := range slices.Sorted(maps.Keys(c.parts)) {
		c.programs = append(c.programs, c.parts[number]...)
	}
	for _, program := range c.programs {
		if c.sections[program.PID] == nil {
			c.sections[program.PID], c.known[program.PID] = new(psi.Collector), true
		}
	}
}

// choose returns the map of the wanted program, or for zero of the first with
// video that can be read. Unless hurried it waits for those that may be earlier.
func (c *census) choose(wanted int, hurry bool) (chosen pmtVersion, settled bool) {
	if wanted != 0 {
		chosen, settled = c.maps[wanted]
		return chosen, settled || c.programs != nil && !c.lists(wanted)
	}
	var fallback pmtVersion
	for _, program := range c.programs {
		e, mapped := c.maps[program.Number]
		if len(c.programs) == 1 {
			return e, mapped
		}
		video, audio, open := c.judge(&e)
		if video {
			return e, true
		}
		if !hurry && (!mapped || open) {
			return pmtVersion{}, false
		}
		if _, fallbackAudio, _ := c.judge(&fallback); fallback.entries == nil || audio && !fallbackAudio {
			fallback = e
		}
	}
	return fallback, fallback.entries != nil
}

// judge reports whether a program has been seen to send video and audio that can
// be read, and whether it has video that has sent nothing yet.
func (c *census) judge(e *pmtVersion) (video, audio, open bool) {
	for i := range e.entries {
		entry := &e.entries[i]
		switch {
		case entry.Stream.Unreadable != "" || entry.Codec.IsOpaque() || c.scrambled[entry.PID]:
		case entry.Stream.Kind == sdk.KindAudio:
			audio = audio || c.clear[entry.PID]
		case c.clear[entry.PID]:
			video = true
		default:
			open = true
		}
	}
	return video, audio, open
}

func (c *census) lists(number int) bool {
	return slices.ContainsFunc(c.programs, func(p psi.Program) bool { return p.Number == number })
}

// improvise makes a map of all PIDs with PES packets, for input without one, or
// says why there is nothing to read.
func (c *census) improvise(opts sdk.DemuxOptions, read int64) (pmtVersion, error) {
	at, class, within := sdk.At(read, ""), sdk.ErrMalformed, "the input"
	if read >= int64(opts.Limits.MaxProbeSize) {
		class, within = sdk.ErrLimit, "the limit MaxProbeSize"
	}
	switch {
	case c.packets == 0:
		return pmtVersion{}, at.Errorf(class, "found no transport packet within %s", within)
	case opts.Program != 0 && c.programs != nil && !c.lists(opts.Program):
		var numbers []int
		for _, p := range c.programs {
			numbers = append(numbers, p.Number)
		}
		return pmtVersion{}, sdk.Errorf(sdk.ErrInvalid, "there is no program %d: the input has %v", opts.Program, numbers)
	case opts.Program != 0:
		return pmtVersion{}, at.Errorf(class, "found no map of program %d within %s", opts.Program, within)
	case len(c.clear) == 0 && len(c.scrambled) > 0:
		return pmtVersion{}, at.Errorf(sdk.ErrUnsupported, "found no program map, and all streams are scrambled")
	case len(c.clear) == 0:
		return pmtVersion{}, at.Errorf(class, "found no program map and no PES packet within %s", within)
	}
	pmt := psi.PMT{PCRPID: c.clockPID}
	for _, pid := range slices.Sorted(maps.Keys(c.clear)) {
		pmt.Elements = append(pmt.Elements, descriptor.Element{Type: descriptor.TypePrivatePES, PID: pid})
	}
	return newPMTVersion(psi.Program{}, pmt, c.codecs), nil
}
