package daemon

import (
	"context"
	"log/slog"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// logFaces has the log tell of each face that opens or closes, and of what a face refuses.
func (d *daemon) logFaces() {
	table, link := d.log.With(moduleKey, "FaceTable"), d.log.With(moduleKey, "GenericLinkService")
	messages := map[face.EventKind]string{
		face.Created: "a face has opened", face.Destroyed: "a face has closed", face.Down: "a face is down", face.Up: "a face is up again",
	}
	d.router.Faces.Watch(func(e face.Event) {
		if message, ok := messages[e.Kind]; ok {
			table.Info(message, "face", e.Face.ID(), "remote", e.Face.RemoteURI(), "local", e.Face.LocalURI())
		}
	})
	d.router.Faces.OnRefusal = func(from *face.Face, cause error) {
		link.Warn("refused a packet", "face", from.ID(), "remote", from.RemoteURI(), "cause", cause)
	}
}

// logPacketsLocked sets the hooks only while their lines are wanted, so that they
// cost nothing otherwise.
func (d *daemon) logPacketsLocked() {
	faces, settings := d.router.Faces, &d.router.Engine.Settings
	faces.OnPacket, settings.OnDrop = nil, nil
	if d.packetLog.Enabled(context.Background(), slog.LevelDebug) {
		faces.OnPacket = d.logPacket
		settings.OnDrop = func(why fw.Drop) { d.packetLog.Debug("dropped", "reason", why.String()) }
	}
}

func (d *daemon) logPacket(f *face.Face, outgoing bool, link *ndn.LinkHeader, payload []byte) {
	p := ndn.Packet{Link: ndn.LinkHeader{Nack: link.Nack}}
	if p.DecodePayload(payload) != nil {
		return
	}
	message, attrs := "incoming ", []slog.Attr{slog.Uint64("face", uint64(f.ID())), slog.String("name", p.Name().String())}
	if outgoing {
		message = "outgoing "
	}
	switch nonce := slog.Uint64("nonce", uint64(p.Interest.Nonce)); p.Kind {
	case ndn.KindInterest:
		message, attrs = message+"Interest", append(attrs, nonce)
	case ndn.KindNack:
		message, attrs = message+"Nack", append(attrs, nonce, slog.String("reason", link.NackReason.String()))
	default:
		message, attrs = message+"Data", append(attrs, slog.Int("bytes", len(payload)))
	}
	d.packetLog.LogAttrs(context.Background(), slog.LevelDebug, message, attrs...)
}
