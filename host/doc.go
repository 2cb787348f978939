// Package host is where a Go program starts with vc4kit. It finds an input's
// format, and runs the jobs of the vc4 command:
//
//	err := host.Remux(ctx, []host.Input{{Path: "in.ts"}}, host.Output{Path: "out.mp4"}, host.Options{
//		Warn: func(w sdk.Warning) { log.Print(w) },
//	})
//
// # Whole jobs
//
//   - [Probe] describes an input: its streams, layers and operating points.
//   - [Remux] copies inputs to another container. It can choose streams, cut and join.
//   - [Extract] does the same with the video thinned to an [sdk.Target].
//   - [Verify] judges an input by its buffer models and carriage rules. Package
//     [github.com/vc4kit/vc4kit/host/report] presents the result.
//
// An [Input] is a file, a UDP address or any [io.Reader], and an [Output] a file or
// any [io.Writer]. One struct of [Options] serves all jobs. Cancelling the context
// gives a job up.
//
// # Samples
//
// [Open] gives a [Source] to read samples from, and [Create] a [Sink] to write
// them to. [Copy] is the loop between the two. Package [sdk] describes the streams
// and samples.
//
// # Warnings and errors
//
// A job reads on past damage, and leaves out a stream that the output cannot hold.
// Only [Options.Warn] hears of that, so set it. [Options.Strict] and
// [Options.KeepAll] make errors of the two.
//
// [errors.Is] tells an error's class, such as [sdk.ErrMalformed], and [errors.As]
// gives the [*sdk.Error] with its place in the file.
//
// # Other formats
//
// Transport streams, program streams, MP4, QuickTime and raw streams are built in.
// A [Registry] adds a program's own handlers, and vendors' plugins.
package host
