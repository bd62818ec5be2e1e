<?xml version="1.0" encoding="UTF-8"?>
<h:html xmlns="http://www.w3.org/2002/xforms" xmlns:h="http://www.w3.org/1999/xhtml" xmlns:jr="http://openrosa.org/javarosa" xmlns:orx="http://openrosa.org/xforms" xmlns:odk="http://www.opendatakit.org/xforms">
  <h:head>
    <h:title>{{ network.name }}</h:title>
    <model odk:xforms-version="1.0.0">
      <submission odk:client-editable="true"/>
      <itext>{% for language, labels in languages.items %}
        <translation lang="{{ language }}">{% for key, text in labels.items %}
          <text id="{{ key }}"><value>{{ text }}</value></text>{% endfor %}
        </translation>{% endfor %}
      </itext>
      <instance>
        <data id="{{ form_id }}" version="{{ version }}">
          <station>{% if stations|length == 1 %}{{ stations.0.pk }}{% endif %}</station>
          {# A phone may fill in an old form after the network has changed its unit. #}
          <unit>{{ network.unit }}</unit>
          <place/>
          <gauge><found>rain</found><amount/><photo/></gauge>
          <period><observed_at/><one_day>yes</one_day><emptied_at/><note/></period>
          <meta><instanceID/><instanceName/></meta>
        </data>
      </instance>
      <bind nodeset="/data/station" type="string" required="true()"/>
      <bind nodeset="/data/place" type="geopoint"/>
      <bind nodeset="/data/gauge/found" type="string" required="true()"/>
      <bind nodeset="/data/gauge/amount" type="decimal" required="true()" relevant="/data/gauge/found = 'rain'" constraint=". &gt;= 0 and . &lt;= 3000" jr:constraintMsg="jr:itext('amount_fault')"/>
      <bind nodeset="/data/gauge/photo" type="binary" orx:max-pixels="1600"/>
      <bind nodeset="/data/period/observed_at" type="dateTime" required="true()"/>
      <bind nodeset="/data/period/one_day" type="string" required="true()"/>
      <bind nodeset="/data/period/emptied_at" type="dateTime" required="true()" relevant="/data/period/one_day = 'no'" constraint="decimal-date-time(.) &lt; decimal-date-time(/data/period/observed_at)" jr:constraintMsg="jr:itext('emptied_fault')"/>
      <bind nodeset="/data/period/note" type="string" constraint="string-length(.) &lt;= {{ max_note_length }}"/>
      <bind nodeset="/data/meta/instanceID" type="string" readonly="true()" jr:preload="uid"/>
      <bind nodeset="/data/meta/instanceName" type="string" calculate="if(/data/period/observed_at = '', '', format-date-time(/data/period/observed_at, '%Y-%m-%d %H:%M'))"/>
      <setvalue event="odk-instance-first-load" ref="/data/period/observed_at" value="now()"/>
      <odk:setgeopoint event="odk-instance-first-load" ref="/data/place"/>
    </model>
  </h:head>
  <h:body>{% if stations|length > 1 %}
    <select1 ref="/data/station" appearance="{% if stations|length > 10 %}autocomplete{% else %}quick{% endif %}">
      <label ref="jr:itext('station')"/>{% for station in stations %}
      <item><label>{{ station }}</label><value>{{ station.pk }}</value></item>{% endfor %}
    </select1>{% endif %}
    <group ref="/data/gauge" appearance="field-list">
      <select1 ref="/data/gauge/found">
        <label ref="jr:itext('found')"/>
        <item><label ref="jr:itext('rain')"/><value>rain</value></item>
        <item><label ref="jr:itext('dry')"/><value>dry</value></item>
        <item><label ref="jr:itext('trace')"/><value>trace</value></item>
        <item><label ref="jr:itext('overflowed')"/><value>overflowed</value></item>
      </select1>
      <input ref="/data/gauge/amount"><label ref="jr:itext('amount')"/></input>
      <upload ref="/data/gauge/photo" mediatype="image/*"><label ref="jr:itext('photo')"/></upload>
    </group>
    <group ref="/data/period" appearance="field-list">
      <input ref="/data/period/observed_at"><label ref="jr:itext('observed_at')"/></input>
      <select1 ref="/data/period/one_day">
        <label ref="jr:itext('one_day')"/>
        <item><label ref="jr:itext('yes')"/><value>yes</value></item>
        <item><label ref="jr:itext('no')"/><value>no</value></item>
      </select1>
      <input ref="/data/period/emptied_at"><label ref="jr:itext('emptied_at')"/></input>
      <input ref="/data/period/note"><label ref="jr:itext('note')"/></input>
    </group>
  </h:body>
</h:html>
