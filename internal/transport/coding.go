package transport

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"
)

// maxCodings bounds the decoders, and so the memory, that one header can call for.
const maxCodings = 4

// codings returns the content codings of a response, in the order in which they were applied.
// net/http undoes gzip, and removes the header, only if it asked for gzip itself.
func codings(header http.Header) []string {
	list := strings.ToLower(strings.Join(header["Content-Encoding"], ","))
	return strings.Fields(strings.ReplaceAll(list, ",", " "))
}

// decompress returns the body of a response with gzip and deflate undone.
func decompress(resp *http.Response) (body io.Reader, err error) {
	body = resp.Body
	names := codings(resp.Header)
	for _, name := range slices.Backward(names[max(len(names)-maxCodings, 0):]) {
		body, err = undo(name, bufio.NewReader(body))
		if err != nil {
			return nil, err
		}
	}
	return body, nil
}

// undo undoes one coding, if the first bytes agree with its name. Servers mislabel bodies,
// and some transports decompress a body and leave its label.
func undo(coding string, body *bufio.Reader) (io.Reader, error) {
	head, err := body.Peek(2)
	switch {
	case err != nil && err != io.EOF:
		return nil, err
	case len(head) == 0:
		return body, nil
	case isGzip(coding) && head[0] == 0x1f:
		return gzip.NewReader(body)
	case coding != "deflate":
		return body, nil
	case len(head) < 2:
		return nil, io.ErrUnexpectedEOF
	case isZlibHeader(head):
		return zlib.NewReader(body)
	case beginsJSON(head):
		return body, nil
	}
	return flate.NewReader(body), nil // some servers leave out zlib's wrapping
}

func isGzip(coding string) bool { return coding == "gzip" || coding == "x-gzip" }

func isZlibHeader(head []byte) bool {
	return head[0]&0x0f == 8 && binary.BigEndian.Uint16(head)%31 == 0
}

func beginsJSON(head []byte) bool {
	return (head[0] == '{' || head[0] == '[') && head[1] < utf8.RuneSelf
}

// checkCoding names a content coding that may be why a body is not JSON.
func checkCoding(header http.Header, body []byte) error {
	for _, name := range codings(header) {
		isReadable := isGzip(name) || name == "deflate" || name == "identity"
		if isReadable || len(body) == 0 {
			continue
		}
		return fmt.Errorf("%w: the body has the Content-Encoding %.40q, and only gzip and deflate can be read; leave it out of Accept-Encoding",
			ErrMalformedPage, name)
	}
	return nil
}
