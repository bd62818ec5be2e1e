<?xml version="1.0" encoding="UTF-8"?>
<OpenRosaResponse xmlns="http://openrosa.org/http/response">
  <message nature="{{ nature }}">{{ message }}</message>
</OpenRosaResponse>
