package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"

	"github.com/riffle-go/riffle/internal/content"
)

// MaxErrorBytes is how much of an error's body is kept.
const MaxErrorBytes = 1 << 20

// maxTrusted is how much memory is allocated on the word of Content-Length, before the bytes arrive.
const maxTrusted = 4 << 20

// readBody reads a response to its end, into c.buf, and turns it into c.json. It fails
// only if the body did not come whole and readable. Why it is not JSON is left in c.json.Err.
func (c *call) readBody(ctx context.Context, resp *http.Response) (err error) {
	limit := c.client.MaxBytes
	c.buf, c.json = c.buf[:0], content.JSON{}
	c.request.Index.Reset()
	switch {
	case resp.StatusCode/100 != 2:
		// The status matters most, even if the body is cut off or endless.
		c.buf, _ = readUpTo(ctx, resp, c.buf, min(limit, MaxErrorBytes))
		c.json = content.ReadDocument(resp.Header, c.buf, c.request.Index)
		return nil
	case resp.StatusCode == http.StatusNoContent:
		return nil
	case c.request.Method == http.MethodHead:
		c.json = content.ReadDocument(nil, nil, c.request.Index)
		return nil
	case resp.ContentLength > limit:
		return tooLarge("the response", limit)
	}
	c.buf, err = readUpTo(ctx, resp, c.buf, limit)
	switch {
	case errors.Is(err, ErrTooLarge):
		return err
	case err != nil:
		return c.brokeOff(err)
	}
	c.json = c.toJSON(resp.Header)
	if err := c.checkEnd(resp); err != nil {
		return c.brokeOff(err)
	}
	switch {
	case c.json.Err == nil:
		return nil
	case errors.Is(c.json.Err, ErrTooLarge):
		return c.json.Err
	}
	return checkCoding(resp.Header, c.buf)
}

func (c *call) brokeOff(cause error) error {
	return fmt.Errorf("%w after %d bytes: %w", ErrBrokeOff, len(c.buf), cause)
}

// checkEnd returns an error if a body's content shows that it was cut short, although HTTP
// reported no failure.
func (c *call) checkEnd(resp *http.Response) error {
	j := c.json
	isQueryByPost := c.request.Method == http.MethodPost && !c.request.Once
	onlyReads := c.request.Method == http.MethodGet || isQueryByPost
	switch {
	case j.Form == content.Lines && errors.Is(j.Err, io.ErrUnexpectedEOF):
		// JSON Lines are often streamed, and a proxy may end a broken stream properly.
		return fmt.Errorf("%w: %w", ErrMalformedPage, j.Err)
	case !endsByClose(resp): // HTTP has shown that the body is whole
	case isBlank(c.buf):
		// A request that changes something may well be answered with nothing.
		if onlyReads && resp.StatusCode == http.StatusOK {
			return io.ErrUnexpectedEOF
		}
	case j.MayBeCut && j.Err != nil && c.converts(): // the converter may be at fault instead, so its error is told
		return fmt.Errorf("%w: %w", ErrMalformedPage, j.Err)
	case j.MayBeCut:
		return io.ErrUnexpectedEOF
	}
	return nil
}

// endsByClose reports whether a body ends where its connection does, so that HTTP
// cannot show whether it is whole.
func endsByClose(resp *http.Response) bool {
	return resp.Close && resp.ContentLength < 0 && len(resp.TransferEncoding) == 0
}

// endIsUnproven reports whether a body might have been cut between two records without a
// trace. Gzip shows its own end.
func (c *call) endIsUnproven(resp *http.Response) bool {
	if !endsByClose(resp) || resp.Uncompressed {
		return false
	}
	return c.json.Form != content.Document || c.converts() && !content.IsBracketed(resp.Header, c.buf)
}

// readUpTo appends the decompressed body to the empty buf.
func readUpTo(ctx context.Context, resp *http.Response, buf []byte, limit int64) ([]byte, error) {
	body, err := decompress(resp)
	if err != nil {
		return buf, err
	}
	limit = min(limit, math.MaxInt-1)
	// One spare byte lets the end show itself without another allocation.
	if size := min(resp.ContentLength, maxTrusted, limit) + 1; size > int64(cap(buf)) {
		buf = make([]byte, 0, size+size/8)
	}
	for ctx.Err() == nil {
		if len(buf) == cap(buf) {
			size := max(2*int64(cap(buf)), 16<<10)
			if size >= limit {
				size = limit + 1
			}
			buf = append(make([]byte, 0, size), buf...)
		}
		n, err := body.Read(buf[len(buf):cap(buf)])
		buf = buf[:len(buf)+n]
		switch {
		case int64(len(buf)) > limit:
			return buf[:limit], tooLarge("the response", limit)
		case err == io.EOF:
			return buf, nil
		case err != nil:
			return buf, err
		}
	}
	return buf, ctx.Err()
}

func tooLarge(what string, limit int64) error {
	size := fmt.Sprintf("%d bytes", limit)
	if limit%(1<<20) == 0 {
		size += fmt.Sprintf(" (%d MiB)", limit>>20)
	}
	return fmt.Errorf("%w: %s exceeds the limit of %s; lower PageSize or raise WithMaxResponseBytes", ErrTooLarge, what, size)
}
