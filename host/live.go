package host

import (
	"context"
	"fmt"

	"github.com/vc4kit/vc4kit/host/internal/files"
	"github.com/vc4kit/vc4kit/host/internal/udp"
	"github.com/vc4kit/vc4kit/sdk"
)

// IsLive reports whether the input is a stream from the network, which has no end
// but [Options.Duration] or its Stop.
func (in Input) IsLive() bool { return in.Reader == nil && udp.IsAddress(in.Path) }

// openFile opens an input's file, or starts to receive it.
func (j *job) openFile(ctx context.Context, in Input) (file inputFile, err error) {
	if !in.IsLive() {
		if j.Duration > 0 {
			j.Warn.Notef(sdk.In(in.Path), "the input is not live, so the duration is ignored")
		}
		file.Input, err = files.Open(ctx, in.Path, in.Reader)
		return file, err
	}
	file.live, err = udp.Listen(ctx, in.Path, udp.Options{Duration: j.Duration, Stop: in.Stop, Lost: j.reportGap})
	if err != nil {
		return file, err
	}
	if file.Input, err = files.Open(ctx, in.Path, file.live); err != nil {
		return file, firstError(err, file.live.Close())
	}
	return file, nil
}

// excuseStop returns warn for a live input. Its stop falls anywhere, mostly inside a packet,
// and that is no damage. A demuxer first warns of the input's very end, and then of the
// units that it has cut short. All those become notes.
func excuseStop(live *udp.Receiver, warn sdk.WarnFunc) sdk.WarnFunc {
	if live == nil || warn == nil {
		return warn
	}
	const packetSize = 188
	atStop := false
	return func(w sdk.Warning) {
		if length, ended := live.Length(); w.Damage && ended {
			atStop = atStop || w.Place.Offset >= 0 && length-w.Place.Offset < packetSize
			w.Damage = !atStop
		}
		warn(w)
	}
}

func describeGap(gap udp.Gap) string {
	if gap.Overrun {
		return fmt.Sprintf("datagrams came faster than they were read: %d are dropped", gap.Datagrams)
	}
	return fmt.Sprintf("datagrams are lost: the RTP sequence number skips %d", gap.Datagrams)
}

// reportGap treats missing datagrams as any damage.
func (j *job) reportGap(gap udp.Gap) error {
	at := sdk.At(gap.Offset, "")
	if j.Strict {
		return at.Errorf(sdk.ErrMalformed, "%s", describeGap(gap))
	}
	if j.monitor != nil {
		j.monitor.addGap(gap)
	}
	j.Warn.Damagef(at, "%s", describeGap(gap))
	return nil
}
