<?xml version="1.0" encoding="UTF-8"?>
<xforms xmlns="http://openrosa.org/xforms/xformsList">{% for form, url in forms %}
  <xform>
    <formID>{{ form.form_id }}</formID>
    <name>{{ form.name }}</name>
    <version>{{ form.version }}</version>
    <hash>md5:{{ form.md5 }}</hash>
    <downloadUrl>{{ url }}</downloadUrl>
  </xform>{% endfor %}
</xforms>
