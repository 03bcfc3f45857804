package transport

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
)

// maxCodings bounds the decoders, and so the memory, that one header can call for.
const maxCodings = 4

// codings returns the content codings of a response, in the order of applying.
// net/http undoes gzip, and removes the header, only if it asked for gzip itself.
func codings(header http.Header) []string {
	lines := header["Content-Encoding"]
	if len(lines) == 0 {
		return nil
	}
	return strings.FieldsFunc(strings.ToLower(strings.Join(lines, ",")), func(r rune) bool { return r == ',' || r == ' ' })
}

// decompress undoes gzip and deflate. Servers mislabel bodies, and transports
// decompress them and leave the label, so the first bytes have the last word.
func decompress(resp *http.Response) (body io.Reader, err error) {
	body = resp.Body
	names := codings(resp.Header)
	for _, name := range slices.Backward(names[max(len(names)-maxCodings, 0):]) {
		buffered := bufio.NewReader(body)
		head, peekErr := buffered.Peek(2)
		body = buffered
		switch {
		case peekErr != nil && peekErr != io.EOF:
			return nil, peekErr
		case len(head) == 0:
		case name == "gzip" || name == "x-gzip":
			if head[0] == 0x1f {
				body, err = gzip.NewReader(buffered)
			}
		case name != "deflate":
		case len(head) < 2:
			err = io.ErrUnexpectedEOF
		case head[0]&0x0f == 8 && (int(head[0])<<8|int(head[1]))%31 == 0: // a zlib header
			body, err = zlib.NewReader(buffered)
		case head[0] != '{' && head[0] != '[' || head[1] >= 0x80: // not plain JSON; some servers leave out zlib's wrapping
			body = flate.NewReader(buffered)
		}
		if err != nil {
			return nil, err
		}
	}
	return body, nil
}

// checkCoding names a content coding that may be why a body is not JSON.
func checkCoding(header http.Header, body []byte) error {
	for _, name := range codings(header) {
		if name == "gzip" || name == "x-gzip" || name == "deflate" || name == "identity" || len(body) == 0 {
			continue
		}
		return fmt.Errorf("%w: the body has the Content-Encoding %.40q, and only gzip and deflate can be read; leave it out of Accept-Encoding",
			ErrMalformedPage, name)
	}
	return nil
}
