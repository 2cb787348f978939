package editing

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// player plays a file from its start, seeks, and plays to the end. Each picture of the
// files is a grey that tells its number, which the page reads from the screen.
const player = `<!doctype html><video muted></video><canvas width=8 height=8></canvas><script>
const video = document.querySelector("video"), canvas = document.querySelector("canvas").getContext("2d");
const event = (target, name) => new Promise((resolve, reject) => {
	target.addEventListener(name, resolve, {once: true});
	target.onerror = () => reject(new Error(video.error?.message));
});
const shown = () => new Promise(resolve => video.requestVideoFrameCallback(() => {
	canvas.drawImage(video, 0, 0, 8, 8);
	resolve(canvas.getImageData(4, 4, 1, 1).data[1] * 219 / 255 / 2);
}));
async function play(query) {
	const seen = {}, first = shown(), loaded = event(video, "loadeddata");
	if (query.has("mse")) {
		const source = new MediaSource();
		video.src = URL.createObjectURL(source);
		await event(source, "sourceopen");
		const buffer = source.addSourceBuffer('video/mp4; codecs="avc1.64000d, mp4a.40.2"');
		buffer.appendBuffer(await (await fetch(query.get("file"))).arrayBuffer());
		await event(buffer, "updateend");
		source.endOfStream();
	} else {
		video.src = query.get("file");
	}
	await loaded;
	seen.First = await first;
	const sought = shown();
	video.currentTime = 1.5;
	await event(video, "seeked");
	seen.Sought = await sought;
	video.playbackRate = 4;
	await Promise.all([video.play(), event(video, "ended")]);
	return {...seen, Duration: video.duration, Ranges: video.buffered.length, Sound: video.webkitAudioDecodedByteCount > 0};
}
play(new URLSearchParams(location.search)).catch(error => ({Error: error.message}))
	.then(seen => fetch("/seen", {method: "POST", body: JSON.stringify(seen)}));
</script>`

type seen struct {
	First, Sought, Duration float64
	Ranges                  int
	Sound                   bool
	Error                   string
}

func browser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	testkit.Must(t, err)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(2*time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	return ctx
}

func TestChromiumPlaysAndSeeks(t *testing.T) {
	in := testkit.Encode(t, "in.mp4", "-f lavfi -i color=s=64x48:r=25:d=4,geq=16+2*N:128:128 "+fmt.Sprintf(sound, 4)+x264+" -qp 5 -c:a aac")
	ts := remux(t, files(in), "in.ts", host.Options{})
	halves := files(remux(t, files(in), "a.ts", between(0, 1)), remux(t, files(in), "b.ts", between(2, 0)))
	cases := []struct {
		name, path, query       string
		first, sought, duration float64
	}{
		{"plain", remux(t, files(ts), "out.mp4", host.Options{}), "", 0, 37, 4},
		{"cut", remux(t, files(in), "out.mp4", between(1.4, 3.4)), "", 35, 72, 2},
		{"joined", remux(t, halves, "out.mp4", joined), "", 0, 61, 3},
		{"fragmented", remux(t, files(ts), "out.mp4", host.Options{Fragment: time.Second}), "&mse", 0, 37, 4},
		{"indexed", remux(t, files(in), "out.mp4", host.Options{SegmentIndex: true}), "&mse", 0, 37, 4},
	}

	results, mux := make(chan seen, len(cases)), http.NewServeMux()
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, player) })
	mux.HandleFunc("POST /seen", func(_ http.ResponseWriter, r *http.Request) {
		var s seen
		if err := json.NewDecoder(r.Body).Decode(&s); err != nil {
			s.Error = err.Error()
		}
		results <- s
	})
	for _, c := range cases {
		mux.HandleFunc("/"+c.name, func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, c.path) })
	}
	server := httptest.NewServer(mux) // It listens on 127.0.0.1.
	t.Cleanup(server.Close)

	ctx := browser(t)
	for _, c := range cases {
		_, err := chromedp.Run(ctx, chromedp.Navigate(server.URL+"/?file=/"+c.name+c.query))
		testkit.Must(t, err)
		select {
		case got := <-results:
			if got.Error != "" || !got.Sound || got.Ranges != 1 {
				t.Errorf("%s: %+v", c.name, got)
			}
			near(t, c.name+": the first picture", got.First, c.first, 0.6)
			near(t, c.name+": the picture at 1.5 s", got.Sought, c.sought, 1.1)
			near(t, c.name+": the length", got.Duration, c.duration, 0.1)
		case <-ctx.Done():
			t.Fatalf("%s does not play to its end", c.name)
		}
	}
}
