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
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// maxProgramWait is how long after the PAT a program's map and video are waited for,
// if there are other programs to choose from. It is in ticks of 90 kHz.
const maxProgramWait = 2 * timeline.Second

// programSurvey is a preview of the multiplex, to choose a program. It warns of nothing,
// as the input is read again afterwards.
type programSurvey struct {
	codecs codec.Table
	// knownPIDs is the reader's, to which the PIDs of the maps are added.
	knownPIDs *pidSet
	// packets counts those seen.
	packets int

	// sections gathers those of the PAT and the maps, by PID.
	sections map[int]*psi.Collector
	// damaged has the latest sections with a wrong CRC_32, by PID.
	damaged map[int][][]byte
	// patSections has the entries of the PAT, by section_number.
	patSections map[int][]psi.Program
	// programs has all those entries. It is nil until every section has come.
	programs []psi.Program
	// maps has each program's first map, by program_number.
	maps map[int]pmtVersion

	// clear has the PIDs that have started a PES packet that is not scrambled.
	clear map[int]bool
	// scrambled has those that have sent a scrambled packet.
	scrambled map[int]bool

	// pcrPID is the first PID with a PCR after the PAT, or the null PID. It times the wait.
	pcrPID int
	// lastPCR is the base of its last PCR, as coded, at 90 kHz.
	lastPCR int64
	// elapsed is the time since its first PCR, at 90 kHz. A jump counts for a second at most.
	elapsed int64
}

// chooseProgram reads until it knows the map of the program to be read.
func (s *source) chooseProgram(opts sdk.DemuxOptions) error {
	v := programSurvey{
		codecs: codecs.Of(opts.Options), knownPIDs: s.knownPIDs, pcrPID: tspacket.PIDNull,
		sections: map[int]*psi.Collector{tspacket.PIDPAT: {}}, damaged: map[int][][]byte{},
		patSections: map[int][]psi.Program{}, maps: map[int]pmtVersion{}, clear: map[int]bool{}, scrambled: map[int]bool{},
	}
	err := s.each(int64(opts.Limits.MaxProbeSize), func(p *packet) bool {
		if !v.add(p) {
			return true
		}
		_, settled := v.choose(opts.Program, v.elapsed > maxProgramWait)
		return !settled
	})
	if err != nil {
		return err
	}
	chosen, _ := v.choose(opts.Program, true)
	s.tables.programs = v.programs
	i := slices.IndexFunc(v.programs, func(p psi.Program) bool { return p.Number == opts.Program })
	if chosen.entries == nil && i >= 0 && opts.Violate != nil {
		// A verification goes on without the map: it may yet come, and is a violation if not.
		chosen, s.tables.mapOverdue = pmtVersion{program: v.programs[i], pcrPID: tspacket.PIDNull}, v.elapsed > timeline.Second
	} else if chosen.entries == nil {
		if chosen, err = v.mapFromContent(opts, s.in.Offset()); err != nil {
			return err
		}
		opts.Warn.Notef(sdk.In(""), "found no program map: the streams are identified by their content")
	}
	s.tables.pmtVersions.Add(0, chosen)
	return nil
}

// add takes a packet, and reports whether it may have settled the choice.
func (v *programSurvey) add(p *packet) bool {
	pid := p.PID()
	v.packets++
	if p.Signals(tspacket.FlagPCR) && v.programs != nil && (v.pcrPID == tspacket.PIDNull || v.pcrPID == pid) {
		now := p.PCR / pes.ClockTicks
		if step := timeline.Nearest(now, v.lastPCR) - v.lastPCR; v.pcrPID == pid && step > 0 {
			v.elapsed += min(step, timeline.Second)
		}
		v.pcrPID, v.lastPCR = pid, now
	}
	if sections := v.sections[pid]; sections != nil {
		sections.Feed(p.Payload, p.Has(tspacket.UnitStart), func(b []byte) { v.addSection(p, b) })
		return true
	}
	var h pes.Header
	opensPES := func() bool {
		_, err := parsePESHeader(&h, p.Payload)
		return err == nil
	}
	switch {
	case p.Has(tspacket.Scrambled):
		v.scrambled[pid] = true
	case !p.Has(tspacket.UnitStart) || !opensPES():
		return p.Signals(tspacket.FlagPCR)
	case h.Scrambled:
		v.scrambled[pid] = true
	default:
		v.clear[pid] = true
	}
	return true
}

func (v *programSurvey) addSection(p *packet, b []byte) {
	section, err := psi.ParseSection(b)
	if errors.Is(err, psi.ErrCRC) {
		section, err = psi.ParseSection(v.majorityVote(p.PID(), b))
	}
	if err != nil || !section.Current {
		return // It is reported when the input is read again.
	}
	if section.Table == psi.TablePAT && p.PID() == tspacket.PIDPAT && v.programs == nil {
		v.patSections[section.Number], _ = psi.ParsePAT(section.Body)
		if len(v.patSections) > section.Last {
			v.listPrograms()
		}
	}
	program := psi.Program{Number: section.ID, PID: p.PID()}
	if _, have := v.maps[section.ID]; section.Table == psi.TablePMT && !have && slices.Contains(v.programs, program) {
		if pmt, _ := psi.ParsePMT(section.Body); len(pmt.Elements) > 0 {
			v.maps[section.ID] = newPMTVersion(program, pmt, v.codecs)
		}
	}
}

// majorityVote takes a damaged section, and returns for each byte the value that most of
// its latest copies have. On a noisy channel no copy may ever arrive whole. The caller
// checks the result by its CRC_32.
func (v *programSurvey) majorityVote(pid int, b []byte) []byte {
	const maxCopies = 9
	copies := append(v.damaged[pid], bytes.Clone(b))
	copies = copies[max(0, len(copies)-maxCopies):]
	v.damaged[pid] = copies
	voted := bytes.Clone(b)
	for i := range voted {
		var votes [256]uint8
		for _, other := range copies {
			if len(other) == len(b) {
				if votes[other[i]]++; votes[other[i]] > votes[voted[i]] {
					voted[i] = other[i]
				}
			}
		}
	}
	return voted
}

// listPrograms joins the sections of the PAT, and starts to collect the maps that it names.
func (v *programSurvey) listPrograms() {
	for _, number := range slices.Sorted(maps.Keys(v.patSections)) {
		v.programs = append(v.programs, v.patSections[number]...)
	}
	for _, program := range v.programs {
		if v.sections[program.PID] == nil {
			v.sections[program.PID] = new(psi.Collector)
			v.knownPIDs.add(program.PID)
		}
	}
}

// choose returns the map of the wanted program. If that is zero, it returns that of the
// first program with readable video, or else of the first with readable audio, or else of
// the first. Until the wait is over, the choice is not settled while an earlier program
// lacks its map or may yet send video.
func (v *programSurvey) choose(wanted int, waitIsOver bool) (chosen pmtVersion, settled bool) {
	if wanted != 0 {
		chosen, settled = v.maps[wanted]
		return chosen, settled || v.programs != nil && !v.lists(wanted)
	}
	var fallback pmtVersion
	for _, program := range v.programs {
		version, mapped := v.maps[program.Number]
		if len(v.programs) == 1 {
			return version, mapped
		}
		video, audio, videoPending := v.readableMedia(&version)
		if video {
			return version, true
		}
		if !waitIsOver && (!mapped || videoPending) {
			return pmtVersion{}, false
		}
		if _, fallbackAudio, _ := v.readableMedia(&fallback); fallback.entries == nil || audio && !fallbackAudio {
			fallback = version
		}
	}
	return fallback, fallback.entries != nil
}

// readableMedia reports whether a program has been seen to send video and audio that can
// be read, and whether it has video that has sent nothing yet.
func (v *programSurvey) readableMedia(version *pmtVersion) (video, audio, videoPending bool) {
	for i := range version.entries {
		entry := &version.entries[i]
		switch {
		case entry.Stream.Unreadable != "" || entry.Codec.IsOpaque() || v.scrambled[entry.PID]:
		case entry.Stream.Kind == sdk.KindAudio:
			audio = audio || v.clear[entry.PID]
		case v.clear[entry.PID]:
			video = true
		default:
			videoPending = true
		}
	}
	return video, audio, videoPending
}

func (v *programSurvey) lists(number int) bool {
	return slices.ContainsFunc(v.programs, func(p psi.Program) bool { return p.Number == number })
}

// mapFromContent makes a map of all PIDs with PES packets, for input that has no map, or
// says why there is nothing to read. read is how many bytes the survey has covered.
func (v *programSurvey) mapFromContent(opts sdk.DemuxOptions, read int64) (pmtVersion, error) {
	at, class, within := sdk.At(read, ""), sdk.ErrMalformed, "the input"
	if read >= int64(opts.Limits.MaxProbeSize) {
		class, within = sdk.ErrLimit, "the limit MaxProbeSize"
	}
	switch {
	case v.packets == 0:
		return pmtVersion{}, at.Errorf(class, "found no transport packet within %s", within)
	case opts.Program != 0 && v.programs != nil && !v.lists(opts.Program):
		var numbers []int
		for _, p := range v.programs {
			numbers = append(numbers, p.Number)
		}
		return pmtVersion{}, sdk.Errorf(sdk.ErrInvalid, "there is no program %d: the input has %v", opts.Program, numbers)
	case opts.Program != 0:
		return pmtVersion{}, at.Errorf(class, "found no map of program %d within %s", opts.Program, within)
	case len(v.clear) == 0 && len(v.scrambled) > 0:
		return pmtVersion{}, at.Errorf(sdk.ErrUnsupported, "found no program map, and all streams are scrambled")
	case len(v.clear) == 0:
		return pmtVersion{}, at.Errorf(class, "found no program map and no PES packet within %s", within)
	}
	pmt := psi.PMT{PCRPID: v.pcrPID}
	for _, pid := range slices.Sorted(maps.Keys(v.clear)) {
		pmt.Elements = append(pmt.Elements, descriptor.Element{Type: descriptor.TypePrivatePES, PID: pid})
	}
	return newPMTVersion(psi.Program{}, pmt, v.codecs), nil
}
