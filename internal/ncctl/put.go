package ncctl

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/transfer"
	"github.com/ncfwd/ncfwd/ndn"
)

func (s *session) putCommand() *cobra.Command {
	var options transfer.PublishOptions
	cmd := &cobra.Command{
		Use:   "put NAME [FILE]",
		Short: "Publish a file, and serve it until stopped",
		Long: "Publish FILE, or standard input, and serve it until stopped.\n\n" +
			"The version is the present time, unless NAME ends in one such as v=3.\n" +
			"With --key, the segments are signed with that key instead of a digest.",
		Example: s.examples("put /video/a < a.mp4", "put /video/a/v=3 a.mp4"),
		Args:    wordCount(1, 2),
		RunE: func(_ *cobra.Command, words []string) (err error) {
			if options.Name, err = parseContentName(words[0]); err != nil {
				return err
			}
			if options.Freshness < 0 {
				return usageErrorf("--freshness cannot be negative")
			}
			return s.put(optionalFile(words), options)
		},
	}
	cmd.Flags().IntVarP(&options.SegmentSize, "size", "s", 8000, "`BYTES` of the file in each segment")
	cmd.Flags().DurationVar(&options.Freshness, "freshness", 10*time.Second, "how long a cached segment counts as fresh")
	return cmd
}

func parseContentName(uri string) (ndn.Name, error) {
	name, err := ndn.ParseName(uri)
	switch {
	case err != nil:
		return nil, usageErrorf("%v: a name looks like /video/a", err)
	case len(name.Object()) == 0:
		return nil, usageErrorf("%q names nothing: a name looks like /video/a", uri)
	}
	return name, nil
}

// optionalFile returns the word after the name, or "-" for a standard stream.
func optionalFile(words []string) string {
	if len(words) > 1 {
		return words[1]
	}
	return "-"
}

func (s *session) put(path string, options transfer.PublishOptions) error {
	if err := s.connect(); err != nil {
		return err
	}
	input, err := s.openInput(path)
	if err != nil {
		return err
	}
	defer input.close()
	if !transfer.IsVersioned(options.Name) {
		options.Name = options.Name.Append(ndn.Numbered(ndn.ComponentVersion, uint64(time.Now().UnixMilli())))
	}
	if options.Signer = s.key; s.key == nil {
		options.Signer = ndn.NewDigestSigner()
	}
	publication, err := transfer.Publish(input, input.size, options)
	if err != nil {
		return usageError{err}
	}
	return s.serve([]servedPrefix{{options.Name.Prefix(-1), 0}}, publication.Answer, func() {
		fmt.Fprintf(s.Out, "serving %s (%s in %s) until stopped\n",
			options.Name, byteSize(float64(input.size)), counted(publication.Segments(), "segment"))
	})
}

type servedPrefix struct {
	name ndn.Name
	cost uint64
}

// serve registers the prefixes, calls ready, and answers Interests until the user
// stops it, which is no error, or until answering fails.
func (s *session) serve(prefixes []servedPrefix, answer func(*ndn.Interest) ([]byte, error), ready func()) error {
	ctx, fail := context.WithCancelCause(s.ctx)
	defer fail(nil)
	// No answer may start once the caller has released what they are made from.
	defer s.conn.Close()
	handler := func(interest *ndn.Interest) []byte {
		data, err := answer(interest)
		if err != nil {
			fail(err)
		}
		return data
	}
	for _, prefix := range prefixes {
		err := s.signed(func(signer ndn.Signer) error {
			return s.conn.Serve(ctx, prefix.name, handler, app.ServeOptions{Cost: prefix.cost, Signer: signer})
		})
		if err != nil {
			return failed("registering "+prefix.name.String(), err)
		}
	}
	ready()
	if err := s.conn.Wait(ctx, nil); !errors.Is(err, context.Cause(s.ctx)) {
		return err
	}
	return nil
}
