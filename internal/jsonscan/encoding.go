package jsonscan

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"mime"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// UTF8 returns body as UTF-8 without a byte-order mark. It converts UTF-16 that
// has a mark or is declared, and text that is declared as ISO-8859-1 or
// windows-1252. For any other encoding the error names it.
//
// A body that is valid UTF-8 is returned without a copy, whatever charset is declared.
func UTF8(body []byte, contentType string) ([]byte, error) {
	hasPrefix := func(prefix string) bool { return bytes.HasPrefix(body, []byte(prefix)) }
	switch {
	case hasPrefix("\xef\xbb\xbf"):
		return body[3:], nil
	case hasPrefix("\xff\xfe\x00\x00"), hasPrefix("\x00\x00\xfe\xff"):
		return nil, errors.New("the text is UTF-32, not UTF-8")
	case hasPrefix("\xff\xfe"):
		return fromUTF16(body[2:], binary.LittleEndian)
	case hasPrefix("\xfe\xff"):
		return fromUTF16(body[2:], binary.BigEndian)
	}

	charset := declaredCharset(contentType)
	if len(body) >= 2 && (body[0] == 0) != (body[1] == 0) { // JSON begins with ASCII, which UTF-16 pads with a zero
		switch {
		case !strings.HasPrefix(charset, "utf-16"):
			return nil, errors.New("the text is UTF-16, with neither a byte-order mark nor a charset that says so")
		case body[0] == 0:
			return fromUTF16(body, binary.BigEndian)
		}
		return fromUTF16(body, binary.LittleEndian)
	}
	saysUTF8 := charset == "" || charset == "utf-8" || charset == "utf8"
	if saysUTF8 || utf8.Valid(body) {
		return body, nil
	}
	switch charset {
	case "iso-8859-1", "iso8859-1", "iso_8859-1", "iso88591", "latin1", "latin-1", "l1", "windows-1252", "cp1252", "x-cp1252":
		return fromWindows1252(body), nil
	}
	return nil, fmt.Errorf("the text is %s, not UTF-8", charset)
}

func declaredCharset(contentType string) string {
	// Most responses are one of these two cases, which need no parsing.
	if _, params, ok := strings.Cut(contentType, ";"); !ok || strings.EqualFold(strings.TrimSpace(params), "charset=utf-8") {
		return ""
	}
	_, params, _ := mime.ParseMediaType(contentType)
	return strings.ToLower(params["charset"])
}

func fromUTF16(body []byte, order binary.ByteOrder) ([]byte, error) {
	if len(body)%2 != 0 {
		return nil, fmt.Errorf("the text is UTF-16 and ends within a character: %w", io.ErrUnexpectedEOF)
	}
	text := make([]byte, 0, len(body)/2)
	for ; len(body) > 0; body = body[2:] {
		r := rune(order.Uint16(body))
		if utf16.IsSurrogate(r) && len(body) >= 4 {
			if pair := utf16.DecodeRune(r, rune(order.Uint16(body[2:]))); pair != utf8.RuneError {
				r, body = pair, body[2:]
			}
		}
		if utf16.IsSurrogate(r) {
			text = append(text, 0xff) // half a pair stays invalid, so that the loss can be noticed
		} else {
			text = utf8.AppendRune(text, r)
		}
	}
	return text, nil
}

// fromWindows1252 also serves for ISO-8859-1, as in browsers. The two differ only
// from 0x80 to 0x9f, where ISO-8859-1 has control codes that no text uses.
func fromWindows1252(body []byte) []byte {
	differing := []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")
	text := make([]byte, 0, len(body)+len(body)/8)
	for _, b := range body {
		r := rune(b)
		if 0x80 <= b && b <= 0x9f {
			r = differing[b-0x80]
		}
		text = utf8.AppendRune(text, r)
	}
	return text
}
